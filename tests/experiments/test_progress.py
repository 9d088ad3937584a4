from qpas.experiments.running import progress


def test_the_first_estimate_counts_only_the_time_since_jobs_began(monkeypatch, capsys):
    now = 1.0
    monkeypatch.setattr(progress.time, "monotonic", lambda: now)
    with progress.Progress(10) as shown:
        now += 30  # compiling
        shown.job_started(), shown.job_started()
        now += 3
        shown.job_ended()
    assert capsys.readouterr().err == "1/10 done, 0:00:12 left\n"
