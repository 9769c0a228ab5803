// What to tell the server about a file that it cannot make out by itself.

import { h } from "../dom.js";
import { field } from "../forms.js";

const FORMATS = {
  xlsx: "Excel workbook",
  xls: "Older Excel workbook",
  ods: "OpenDocument spreadsheet",
  csv: "CSV table",
  tsv: "Table with tabs",
  json: "JSON",
  flexible: "Flexible job shop benchmark",
  "job-shop": "Classic job shop benchmark",
  taillard: "Taillard benchmark",
};
const ENCODINGS = {
  "utf-8": "Unicode",
  cp1252: "Western European",
  cp1250: "Central European",
  cp1257: "Baltic",
  cp1251: "Cyrillic",
  cp1253: "Greek",
  cp1254: "Turkish",
  cp1255: "Hebrew",
  cp1256: "Arabic",
  cp874: "Thai",
  cp932: "Japanese",
  gb18030: "Simplified Chinese",
  cp950: "Traditional Chinese",
  cp949: "Korean",
};

/** `chosen` returns the parameters of an import. */
export function fileOptions(onchange) {
  const choice = (id, names) =>
    h(
      "select",
      { id, onchange },
      h("option", { value: "" }, "Tell from the file"),
      Object.entries(names).map(([value, name]) => h("option", { value }, `${name} (${value})`)),
    );
  const [format, encoding] = [choice("format", FORMATS), choice("encoding", ENCODINGS)];
  return {
    element: h(
      "details",
      null,
      h("summary", null, "If a file is misread"),
      h("div", { class: "cards panel" }, field("Format", format), field("Encoding", encoding)),
    ),
    chosen: () => ({ format: format.value || null, encoding: encoding.value || null }),
  };
}
