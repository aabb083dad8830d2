"""Pictures and the HTML report. Matplotlib loads only when one is asked for."""
