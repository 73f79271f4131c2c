"""The parts of the euler protocol, from plans for one qubit to layouts for two."""
