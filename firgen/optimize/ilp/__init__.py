"""The integer linear programs of Kumm, Volkova and Filip."""
