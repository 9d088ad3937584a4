_target_: line.solve
shuffle: true
