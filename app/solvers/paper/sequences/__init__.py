"""What the paper's two job-indexed searches, J-ALNS and HGA, share.

A *sequence* names each job once for each of its steps. The k-th mention of a job stands for its k-th step, so every
order of a sequence is valid. Jobs are numbered type by type.
"""
