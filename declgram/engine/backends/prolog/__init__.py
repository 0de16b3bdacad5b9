"""SWI-Prolog, through pyswip, unifies and finds the steps. Weights stay with us: its tables sum them wrongly."""
