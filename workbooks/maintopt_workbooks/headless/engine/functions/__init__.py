"""The functions that a formula can call: ours, a few of Excel's written here, and IronCalc's."""
