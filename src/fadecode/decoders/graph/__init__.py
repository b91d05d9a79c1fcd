"""Message passing on a Tanner graph."""
