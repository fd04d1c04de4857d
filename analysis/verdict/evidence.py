"""What stands behind each verdict, in one sentence, for every screen and report that shows it."""

from collections.abc import Mapping
from types import MappingProxyType

VERSION = "1"

_NO_RATINGS = "Not validated against clinicians' scores."

EVIDENCE: Mapping[str, str] = MappingProxyType(
    {
        "tremor": "Checked at the hand and wrist against clinicians' scores, diagnoses and healthy people's everyday "
        "tasks, but not at other sites; without a gyroscope, use of the hand can pass for mild tremor.",
        "tremor_type": "From how much the limb moves besides the tremor; rest and postural are often confused.",
        "tremor_frequency_hz": "The highest spectral line between 3.7 and 9 Hz; checked on signals of known frequency.",
        "tremor_amplitude_cm": "Movement of the sensor, which is less than the fingertip's; checked on known signals.",
        "tremor_constancy_pct": "The share of each minute's judged time that has tremor.",
        "dyskinesia": "Not validated on patients: checked only for false alarms in healthy people and for its "
        "response to artificial movement.",
        "motor_state": "Weak evidence: checked on short walks of patients ON and OFF medication and on healthy "
        "people, never on a real change of state.",
        "off_score": "Combines walking, rising, arm movement, rest tremor and dyskinesia; only walking and rising "
        "are checked on patients.",
        "activity": "Checked on healthy adults with a sensor on the waist, trunk or thigh; not on patients.",
        "freezing": "Checked against video ratings of patients; it misses freezing without trembling.",
        "initial_contact": "Checked at the lower back against reference systems in two adults without Parkinson's.",
        "cadence_per_min": "Checked against reference steps in three adults without Parkinson's.",
        "bradykinesia": f"Vigour of movement against healthy adults'. {_NO_RATINGS}",
        "gait_bradykinesia": f"Vigour of walking against healthy adults'. {_NO_RATINGS}",
        "repetition_speed_radps": f"Lower in patients than in controls tapping a finger. {_NO_RATINGS}",
        "repetition_decrement_pct": f"Did not tell patients from controls tapping a finger. {_NO_RATINGS}",
    }
)
