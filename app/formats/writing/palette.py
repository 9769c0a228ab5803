"""A colour for each job type. The page's `palette.js` gives the same."""

# Okabe and Ito's colours, which stay distinct with every common colour blindness, with a violet for their black.
HUES = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#f0e442", "#5b4bb5")
# Further types take the same hues mixed with white or black, as (grey level, percent). Then the colours repeat.
SHADES = ((0, 0), (255, 50), (0, 30))


def colour(job_type: int) -> str:
    turn, hue = divmod(job_type, len(HUES))
    grey, percent = SHADES[turn % len(SHADES)]
    return (
        "#" + bytes((level * (100 - percent) + grey * percent) // 100 for level in bytes.fromhex(HUES[hue][1:])).hex()
    )


def ink_on(job_type: int) -> str:
    """Return black or white, whichever can be read on the job type's colour."""
    red, green, blue = bytes.fromhex(colour(job_type)[1:])
    return "#000" if 0.299 * red + 0.587 * green + 0.114 * blue > 104 else "#fff"
