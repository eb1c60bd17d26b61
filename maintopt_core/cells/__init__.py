"""How cells become arguments and results become cells. Nothing here knows a subject."""
