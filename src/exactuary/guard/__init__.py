"""Golden vectors, and audits of floating-point code. See docs/vectors.md and docs/audits.md."""

from exactuary.guard.answers import Unsupported
from exactuary.guard.auditing import audit
from exactuary.guard.cases import Case, Group
from exactuary.guard.checking import Check, check
from exactuary.guard.generating import vectors
from exactuary.guard.judging import Verdict
from exactuary.guard.report import Audit
from exactuary.guard.symptoms import Symptom
from exactuary.guard.testing import make_test
from exactuary.guard.vector_files import Vectors, read_vectors

__all__ = [
    "Audit",
    "Case",
    "Check",
    "Group",
    "Symptom",
    "Unsupported",
    "Vectors",
    "Verdict",
    "audit",
    "check",
    "make_test",
    "read_vectors",
    "vectors",
]
