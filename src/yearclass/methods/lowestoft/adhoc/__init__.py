"""Ad hoc tuning: the Laurec-Shepherd and Hybrid methods."""
