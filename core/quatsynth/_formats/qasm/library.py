"""The gates that a program may use without defining them, whatever it includes. Its own definitions win.

As in `standard_gates`, a definition may only negate and halve its angles.
"""

QUANTINUUM_HEADERS = ("hqslib1.inc", "hqslib1_dev.inc")
HEADERS = ("qelib1.inc", "stdgates.inc", "braket_gates.inc", *QUANTINUUM_HEADERS)

# Other names for standard gates.
SYNONYMS = {
    # The standard headers.
    **{"CX": "cx", "phase": "p", "cphase": "cp", "rc3x": "rcccx", "c3sqrtx": "c3sx"},
    # Quantinuum.
    **{"Rz": "rz", "U1q": "r", "RZZ": "rzz"},
    # Braket.
    **{"i": "id", "si": "sdg", "ti": "tdg", "v": "sx", "vi": "sxdg", "cv": "csx", "prx": "r"},
    **{"cnot": "cx", "ccnot": "ccx", "phaseshift": "p", "cphaseshift": "cp"},
    **{"xx": "rxx", "yy": "ryy", "zz": "rzz"},
}

_SHARED = """
    gate u0(duration_) a { }

    gate ZZ a, b { rzz(pi/2) a, b; }
    gate Rxxyyzz(alpha, beta, gamma) a, b { rxx(alpha) a, b; ryy(beta) a, b; rzz(gamma) a, b; }

    gate cphaseshift00(theta) a, b { x a; x b; cp(theta) a, b; x a; x b; }
    gate cphaseshift01(theta) a, b { x a; cp(theta) a, b; x a; }
    gate cphaseshift10(theta) a, b { x b; cp(theta) a, b; x b; }
    gate pswap(theta) a, b { swap a, b; cx a, b; p(theta) b; cx a, b; }
    gate xy(theta) a, b { xx_plus_yy(-theta, 0) a, b; }
    gate gpi(phi) a { rz(-phi) a; x a; rz(phi) a; }
    gate gpi2(phi) a { r(pi/2, phi) a; }
    gate ms(phi0, phi1, theta) a, b { rz(-phi0) a; rz(-phi1) b; rxx(theta) a, b; rz(phi0) a; rz(phi1) b; }
"""

# Each is written in version 3, over the standard gates alone. That version gives three of them other phases
# than Qiskit does, which a control makes visible.
DEFINITIONS = {
    2: _SHARED + "gate U(theta, phi, lam) a { u(theta, phi, lam) a; }",
    3: _SHARED
    + """
    gate U(theta, phi, lam) a { u(theta, phi, lam) a; gphase(theta/2); }
    gate u3(theta, phi, lam) a { rz(lam) a; ry(theta) a; rz(phi) a; }
    gate u2(phi, lam) a { rz(lam) a; ry(pi/2) a; rz(phi) a; }
    """,
}
# Qiskit writes these gates and means its own phases.
DISPUTED_PHASES = ("U", "u2", "u3")

# What Quantinuum's headers define otherwise than Qiskit's, each with how it differs. Its machines run these.
QUANTINUUM_DEFINITIONS = """
    gate c3sqrtx a, b, c, d { inv @ c3sx a, b, c, d; }
    gate cu3(theta, phi, lam) a, b { p(-lam/2) a; p(-phi/2) a; cu3(theta, phi, lam) a, b; }
"""
QUANTINUUM_DIFFERENCES = {
    "c3sqrtx": "the inverse of the gate of that name in qelib1.inc",
    "cu3": "that of Qiskit and pytket without its phase on the control",
}
# What those headers declare as opaque. Only the last has no published matrix, so it stays opaque.
QUANTINUUM_PRIMITIVES = ("Rz", "U1q", "ZZ", "RZZ", "Rxxyyzz", "Rxxyyzz_zphase")
# The second header's barriers, which tell the machine to wait or how to arrange qubits; each with its numbers
# of arguments and of qubits.
QUANTINUUM_BARRIERS = {
    "sleep": (1, 1),
    **{f"{name}{count}": (0, count) for name in ("order", "group") for count in range(2, 21)},
}
SHOT_NUMBER = "JOB_shotnum"  # Its machines give a program this variable.
