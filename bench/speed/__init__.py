"""Time orbnav, beside its peers and baselines. Run it on an idle machine."""
