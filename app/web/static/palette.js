// A colour for each job type: the same as in the SVG export, whose `palette.py` explains them.

import { h } from "./dom.js";

const HUES = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#f0e442", "#5b4bb5"];
const SHADES = [
  [0, 0],
  [255, 50],
  [0, 30],
];

const COLOURS = SHADES.flatMap(([grey, percent]) =>
  HUES.map((hue) => {
    const mixed = (level) => Math.floor((parseInt(level, 16) * (100 - percent) + grey * percent) / 100);
    const [red, green, blue] = hue.match(/\w\w/g).map(mixed);
    const isLight = 0.299 * red + 0.587 * green + 0.114 * blue > 104;
    return { levels: [red, green, blue], fill: `rgb(${red}, ${green}, ${blue})`, ink: isLight ? "#000" : "#fff" };
  }),
);

export const colourOf = (jobType) => COLOURS[jobType % COLOURS.length];

export const swatch = (jobType) => h("span", { class: "swatch", style: { background: colourOf(jobType).fill } });
