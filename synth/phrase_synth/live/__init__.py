"""Playing in real time: the stage, its scheduler, and the devices that it feeds."""
