"""List what to ask each respondent of a survey again: follow_up.py SURVEY"""

import sys

import pcm_opt as po

result = po.analyze_survey(po.read_survey(sys.argv[1]), revise=True)
for respondent, reason in result.excluded.items():
    print(f"{respondent!r} cannot be scored. {reason}")
for respondent, revision in result.revisions.items():
    for change in revision.changes:
        print(f"{respondent!r} should reconsider {change.first!r} against {change.second!r}.")
