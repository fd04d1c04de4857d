"""What stands behind the verdicts that a session shows."""

from analysis.verdict.evidence import EVIDENCE
from station.assessment import session_model
from station.store import Session

BLINDED = "The observer is blinded: verdicts and conditions stay hidden until the session is finished."


def session_evidence(session: Session) -> dict[str, str]:
    """A sentence for each kind. A model that the session was recorded with answers for its own kinds."""
    evidence = dict(EVIDENCE)
    if model := session_model(session):
        origin = f"From the clinic's own {model.title}, whose file holds its cross-validated result."
        sentence = " ".join([origin, *model.cautions(session.subject)])
        evidence |= dict.fromkeys(model.kinds, sentence)
    return evidence
