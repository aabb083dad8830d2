"""Complete a matrix on the 1-9 scale, and write a workbook and a report: fill_gaps.py MATRIX FOLDER"""

import sys
from pathlib import Path

import pcm_opt as po

source, folder = sys.argv[1], Path(sys.argv[2])
result = po.complete(po.read_pcm(source), scale="saaty")
po.write(result, folder / "completed.xlsx")
po.write(result, folder / "completed.html")
print(f"I_H = {result.value:.4f} ({result.optimality}).")
print(result.next_question or "Nothing is missing.")
