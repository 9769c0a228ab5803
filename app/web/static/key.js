// The server's key: asked for when the server wants one, and kept for this tab or, on request, on this computer.

import { withStorage } from "./storage.js";

const ITEM = "fluidshop.key";
const dialog = document.querySelector("#key-dialog");
const form = dialog.querySelector("form");
const forget = document.querySelector("#forget-key");

let key = withStorage(() => sessionStorage.getItem(ITEM) ?? localStorage.getItem(ITEM));
let asking = null;

function keep(given, remember) {
  key = given;
  forget.hidden = !key;
  withStorage(() => {
    sessionStorage.removeItem(ITEM);
    localStorage.removeItem(ITEM);
    if (key) (remember ? localStorage : sessionStorage).setItem(ITEM, key);
  });
}

export const currentKey = () => key;

/** Resolve to whether there is another key to try than `refused`. Requests that fail together share one dialog. */
export async function askForKey(refused) {
  if (key && key !== refused) return true;
  asking ??= new Promise((resolve) => {
    document.querySelector("#key-refused").hidden = !refused;
    keep(null);
    const closed = () => {
      if (dialog.returnValue) keep(form.elements.key.value.trim(), form.elements.remember.checked);
      form.elements.key.value = "";
      asking = null;
      resolve(Boolean(key));
    };
    dialog.addEventListener("close", closed, { once: true });
    dialog.returnValue = "";
    dialog.showModal();
  });
  return asking;
}

forget.hidden = !key;
forget.addEventListener("click", () => {
  keep(null);
  location.reload();
});
