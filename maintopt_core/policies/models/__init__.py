"""The policies, each whole in one file. The registry imports whatever it finds here."""
