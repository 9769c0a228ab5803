// What the page keeps in the browser.

/** A browser may forbid storage. What was to be kept then lasts until the page is loaded again. */
export function withStorage(use) {
  try {
    return use();
  } catch {
    return null;
  }
}

export const recall = (item) => withStorage(() => JSON.parse(localStorage.getItem(`fluidshop.${item}`)));

export const remember = (item, value) =>
  withStorage(() => localStorage.setItem(`fluidshop.${item}`, JSON.stringify(value)));
