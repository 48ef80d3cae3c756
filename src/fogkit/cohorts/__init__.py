"""Work on many patients: studies, rated clips, calibration and fine-tuning."""
