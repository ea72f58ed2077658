"""What the server, the coordinator and a vehicle do in a run. Each `main` is one child process."""
