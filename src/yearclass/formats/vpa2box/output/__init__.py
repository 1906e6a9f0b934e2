"""Results in the layouts of VPA-2BOX. Scripts find things by label, rule and column, so those are kept."""
