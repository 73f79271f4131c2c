from quatsynth import testing


class TestCliffordV(testing.GateSetTests):
    name = "clifford+v"


class TestBox(testing.EnumeratorTests):
    name = "box"
