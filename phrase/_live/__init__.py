"""Playing a score or an instrument in real time."""
