"""The history as arrays: when the centre was open, and its counts without gaps and spikes."""
