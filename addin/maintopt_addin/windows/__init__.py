"""What the Windows installer and the Start menu run in the installed Python."""
