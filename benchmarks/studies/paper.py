"""The published figures of Zheng, Qu, Cai and Mao (arXiv:2608.19711), to print beside ours. Gaps are in percent."""

from typing import NamedTuple


class Overall(NamedTuple):
    """A method's results on the 676 cases. Means are over the cases where it had a schedule."""

    mean_gap: float
    mean_makespan: int
    median_seconds: float
    best_share: float  # the cases where none of the seven methods did better
    feasible_share: float = 100.0


BROAD = {
    "tctr": Overall(1.54, 70_118, 7.009, 67.3),
    "j-alns": Overall(5.32, 72_447, 10.036, 27.4),
    "hga": Overall(6.18, 72_973, 10.035, 8.3),
    "fifo": Overall(10.05, 75_661, 0.025, 0.9),
    "spt": Overall(33.59, 90_088, 0.126, 0.0),
    "mwkr": Overall(14.12, 78_222, 0.038, 0.4),
    "cp-sat": Overall(34.75, 92_194, 300.606, 0.1, 59.8),
}
TCTR_WINS_TIES_LOSSES = {"j-alns": (456, 6, 214), "hga": (518, 3, 155)}

# Mean makespans by family and profile, for the methods in the order of BROAD.
GROUPS: dict[tuple[str, str], tuple[int | None, ...]] = {
    ("Barnes", "equal"): (52_035, 56_522, 56_683, 64_158, 67_381, 65_020, 67_139),
    ("Barnes", "long-heavy"): (57_793, 63_599, 63_744, 70_648, 74_984, 72_545, 73_512),
    ("Barnes", "short-heavy"): (49_639, 54_029, 53_595, 62_820, 64_797, 63_958, 66_718),
    ("Barnes", "partial"): (63_227, 69_377, 68_236, 75_039, 80_356, 79_431, 80_904),
    ("Brandimarte", "equal"): (10_864, 11_444, 11_642, 11_712, 17_127, 11_895, 30_052),
    ("Brandimarte", "long-heavy"): (12_508, 12_866, 13_084, 13_201, 18_843, 13_393, 31_977),
    ("Brandimarte", "short-heavy"): (9_914, 10_578, 10_836, 10_984, 15_932, 11_204, 30_096),
    ("Brandimarte", "partial"): (13_302, 13_622, 13_791, 13_992, 19_742, 14_207, 31_787),
    ("Dauzère", "equal"): (83_111, 83_890, 84_453, 85_462, 105_783, 88_143, 110_486),
    ("Dauzère", "long-heavy"): (86_243, 87_200, 88_195, 89_379, 109_998, 92_209, 115_772),
    ("Dauzère", "short-heavy"): (83_560, 84_680, 85_031, 85_792, 108_376, 89_514, 115_181),
    ("Dauzère", "partial"): (87_808, 88_549, 89_495, 90_367, 116_576, 95_118, 124_324),
    ("Hurink E", "equal"): (74_551, 78_738, 79_434, 82_774, 92_864, 84_945, 90_668),
    ("Hurink E", "long-heavy"): (83_119, 89_891, 89_735, 93_251, 104_310, 97_996, 103_202),
    ("Hurink E", "short-heavy"): (70_278, 74_226, 74_729, 77_843, 88_509, 80_434, 87_115),
    ("Hurink E", "partial"): (91_694, 99_458, 99_253, 105_049, 114_726, 110_640, 115_298),
    ("Hurink R", "equal"): (69_924, 70_250, 71_115, 72_998, 91_456, 74_829, 83_807),
    ("Hurink R", "long-heavy"): (77_035, 78_568, 79_957, 82_222, 100_866, 85_467, 97_055),
    ("Hurink R", "short-heavy"): (63_375, 64_007, 65_619, 67_761, 84_336, 69_530, 77_267),
    ("Hurink R", "partial"): (82_710, 84_632, 86_330, 88_053, 110_498, 95_909, 113_274),
    ("Hurink V", "equal"): (69_564, 69_245, 69_415, 70_119, 87_206, 70_231, None),
    ("Hurink V", "long-heavy"): (76_529, 76_345, 76_824, 78_037, 96_560, 78_402, None),
    ("Hurink V", "short-heavy"): (62_875, 62_788, 63_028, 63_992, 78_569, 64_340, None),
    ("Hurink V", "partial"): (81_445, 81_292, 82_047, 83_008, 105_391, 84_804, None),
}

# TCTR on each ray: its gaps at RAY_SIZES, and the size from which it stays the best of five methods.
RAY_SIZES = (100, 1_000, 10_000, 100_000)
RAYS: dict[tuple[str, str], tuple[tuple[float, ...], int | None]] = {
    ("barnes/mt10xy", "equal"): ((110.40, 18.27, 1.85, 0.19), 1_000),
    ("barnes/setb4xx", "equal"): ((31.32, 3.44, 0.38, 0.04), 4_300),
    ("barnes/seti5cc", "equal"): ((56.64, 17.82, 0.08, 0.00), 8_600),
    ("brandimarte/mk05", "equal"): ((9.77, 2.96, 1.28, 0.54), 700),
    ("brandimarte/mk06", "equal"): ((60.31, 14.21, 5.34, 1.77), 1_000),
    ("brandimarte/mk07", "equal"): ((9.27, 1.76, 0.67, 0.54), 200),
    ("dauzere/05a", "equal"): ((18.88, 7.66, 2.46, 0.61), 14_000),
    ("dauzere/09a", "equal"): ((22.10, 6.00, 1.09, 0.51), None),
    ("dauzere/13a", "equal"): ((35.28, 21.42, 3.89, 1.13), 3_700),
    ("hurink/edata/la23", "equal"): ((30.35, 1.26, 0.11, 0.01), 1_000),
    ("hurink/rdata/la24", "equal"): ((36.40, 8.23, 2.35, 1.13), 10_000),
    ("hurink/vdata/la22", "equal"): ((9.81, 3.78, 1.11, 0.65), None),
    ("barnes/mt10xy", "partial"): ((110.40, 7.81, 0.76, 0.08), 900),
    ("barnes/setb4xx", "partial"): ((31.32, 3.05, 0.21, 0.02), 2_500),
    ("barnes/seti5cc", "partial"): ((56.64, 16.64, 0.60, 0.06), 3_000),
    ("brandimarte/mk05", "partial"): ((9.77, 2.00, 2.29, 2.00), 600),
    ("brandimarte/mk06", "partial"): ((60.31, 18.12, 10.54, 9.20), 600),
    ("brandimarte/mk07", "partial"): ((9.27, 0.00, 0.00, 0.00), 300),
    ("dauzere/05a", "partial"): ((18.88, 8.61, 3.32, 1.22), 7_700),
    ("dauzere/09a", "partial"): ((22.10, 7.79, 0.93, 0.39), 74_000),
    ("dauzere/13a", "partial"): ((35.28, 24.32, 6.80, 2.39), 4_600),
    ("hurink/edata/la23", "partial"): ((30.35, 10.80, 3.01, 1.17), 1_600),
    ("hurink/rdata/la24", "partial"): ((36.40, 6.50, 3.78, 1.95), 18_000),
    ("hurink/vdata/la22", "partial"): ((9.81, 1.40, 0.97, 0.44), None),
}
MEDIAN_SECONDS_AT_100_000 = {"tctr": 378.75, "j-alns": 379.51}


class StageFigures(NamedTuple):
    family_gaps: tuple[float, float, float, float]  # the means of Barnes, Brandimarte, Dauzère and Hurink
    ninetieth_percentile: float
    improved_share: float | None
    median_reduction: float | None
    median_seconds: float


STAGES = {
    "core": StageFigures((30.42, 22.14, 36.44, 29.00), 58.88, None, None, 0.31),
    "gap-insertion": StageFigures((2.63, 3.36, 7.47, 5.72), 12.87, 98.1, 18.75, 0.50),
    "streams": StageFigures((1.21, 2.47, 5.20, 3.94), 9.61, 83.7, 1.25, 5.75),
    "adaptive": StageFigures((1.16, 2.37, 5.01, 3.73), 9.25, 21.9, 0.29, 9.31),
    "full": StageFigures((1.04, 2.19, 2.86, 1.37), 3.97, 65.2, 1.70, 9.38),
}

CONTROLLED_COPIES = 160
CONTROLLED_ROUTE = ({0: 10, 1: 4}, {0: 5, 1: 3}, {0: 9, 1: 7})
CONTROLLED_BOUND = 1260
CONTROLLED_CYCLE = {"Rate": "63/8", "Scale": "8", "Period": "63", "Boundary inventory β": "6"}
CONTROLLED_MAKESPANS = {"slot-linking": 1309, "tctr": 1267, "event-dp": 1263, "cp-sat": 1263}
