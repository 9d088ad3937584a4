_target_: row.solve
gap: 0.5
