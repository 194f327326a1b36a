"""Running a method: options, worker process, deadline, progress and final check."""
