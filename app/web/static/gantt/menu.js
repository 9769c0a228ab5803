// A menu at a place in the chart.

import { button, h } from "../dom.js";

/** `items` are `[label, act]` pairs, and `place` is on the chart's canvas. */
export function openMenu(chart, title, items, place) {
  let isOpen = true;

  function close(refocus = true) {
    if (!isOpen) return;
    isOpen = false;
    if (refocus) chart.canvas.focus({ preventScroll: true });
    menu.remove();
  }

  const choose = (act) => () => {
    close();
    act();
  };
  const buttons = items.map(([label, act]) => button(label, choose(act), { role: "menuitem" }));

  function onkeydown(event) {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step) buttons.at((buttons.indexOf(event.target) + step) % buttons.length).focus();
    else if (event.key === "Escape") close();
    else return;
    event.preventDefault();
  }

  const menu = h(
    "div",
    {
      class: "menu",
      role: "menu",
      "aria-label": title,
      onkeydown,
      // Safari gives a pressed button no focus, which would close the menu before the click.
      onmousedown: (event) => event.preventDefault(),
      onfocusout: ({ relatedTarget }) => menu.contains(relatedTarget) || close(false),
    },
    h("p", { class: "faint small" }, title),
    buttons,
  );
  chart.element.append(menu);
  const x = Math.max(0, Math.min(place.x + 2, chart.frame.width - menu.offsetWidth));
  const fitsBelow = chart.canvas.getBoundingClientRect().top + place.y + menu.offsetHeight + 4 < innerHeight;
  const y = fitsBelow ? place.y + 2 : place.y - 2 - menu.offsetHeight;
  menu.style.translate = `${Math.round(x)}px ${Math.round(y)}px`;
  buttons[0].focus();
}
