"""The bands that engineered features of freezing rest on."""

# Moore et al. 2008: steps lie in the first band, the trembling of a freeze in the second.
LOCOMOTOR_BAND_HZ = (0.5, 3.0)
FREEZE_BAND_HZ = (3.0, 8.0)
