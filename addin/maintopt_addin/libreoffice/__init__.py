"""LibreOffice Calc: Basic wrappers call a bridge script, which asks a worker in our Python."""

WORKER_ARGUMENTS = ("-E", "-P", "-m", "maintopt_addin.libreoffice.worker")
