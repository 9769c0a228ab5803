// The saved mapping that an import is read through: choosing one, and saving the present choices as one.

import { get, ifFound, replace, request } from "../api.js";
import { action, button, h, named, panel, put } from "../dom.js";
import { dropDown, field, inputError, sameText } from "../forms.js";
import { saveBlob } from "../parts/downloads.js";
import { remember } from "../storage.js";

/** @param {string} name */
const pathOf = (name) => `v1/mappings/${encodeURIComponent(name)}`;

/**
 * `reread` reads the files again. `saveTyped` saves under a name that is typed but was not saved.
 * @param {Editable} pending An `Import`
 * @param {() => void} reread
 */
export function mappingPanel(pending, reread) {
  const { signal } = pending;
  const [choice, problem, said] = [h("div", { class: "row" }), h("div"), h("p", { class: "faint", role: "status" })];
  const name = h("input", { autocomplete: "off", placeholder: "Such as morning-export" });
  /** @type {string[]} */
  let saved = [];

  /** @param {string | object | null} mapping */
  function use(mapping) {
    pending.useMapping(mapping);
    reread();
  }

  /** @param {string} chosen */
  async function save(chosen) {
    if (!chosen) throw inputError("Give the mapping a name.");
    const isAnother = chosen !== pending.mappingName && (await ifFound(get(pathOf(chosen), {}, signal)));
    if (isAnother && !confirm(`Replace the saved mapping "${chosen}"?`))
      throw inputError(`There is a mapping "${chosen}" already. Give this one another name.`);
    await replace(pathOf(chosen), pending.reading.mapping, signal);
    remember("mapping", chosen);
    saved = [...new Set([...saved, chosen])];
    name.value = "";
    return chosen;
  }

  async function remove() {
    if (!confirm(`Delete the mapping "${pending.mappingName}"? Programs that import through it will fail.`)) return;
    await request(pathOf(pending.mappingName), { method: "DELETE", signal });
    saved = saved.filter((each) => each !== pending.mappingName);
    use(null);
  }

  async function load() {
    const text = await file.files[0].text();
    file.value = "";
    try {
      use(JSON.parse(text));
    } catch {
      throw inputError("That file is not a mapping, which is a JSON document.");
    }
  }

  const file = h("input", { type: "file", accept: ".json", hidden: true, onchange: action(problem, load) });
  const saving = (nameOf) => action(problem, async () => use(await save(nameOf())));
  const download = () =>
    saveBlob(new Blob([JSON.stringify(pending.reading.mapping, null, 2)]), `${pending.mappingName ?? "mapping"}.json`);

  function show() {
    const { mappingName: current, hasChoices } = pending;
    const none = [null, pending.mapping && !current ? "One from a file" : "None"];
    const options = [none, ...sameText([...new Set([...saved, current ?? []].flat())])];
    put(
      choice,
      dropDown(options, current, use, { "aria-label": "Saved mapping", "data-key": "mapping" }),
      current &&
        hasChoices &&
        button(
          "Save the changes",
          saving(() => current),
        ),
      current && button("Delete", action(problem, remove), { class: "quiet" }),
      button("Load from a file", () => file.click(), { class: "quiet" }),
      button("Download", download, { class: "quiet" }),
    );
    put(
      said,
      current
        ? [
            "Read through the saved mapping ",
            h("strong", null, named(current)),
            hasChoices ? ", with changes that are not saved." : ".",
          ]
        : "Save your choices as a mapping, and the same tables are read the same way from then on.",
    );
  }

  get("v1/mappings", { limit: 1000 }, signal).then(
    ({ data }) => {
      saved = data.map((each) => each.name);
      show();
    },
    () => {}, // the import itself says what is wrong with the server
  );
  const onsubmit = saving(() => name.value.trim());
  const form = h("form", { class: "row foot", onsubmit }, field("Save as", name), h("button", null, "Save mapping"));
  return {
    element: panel("Mapping", said, h("div", { class: "row spread foot" }, choice, form), file, problem),
    show,
    saveTyped: () => name.value.trim() && save(name.value.trim()),
  };
}
