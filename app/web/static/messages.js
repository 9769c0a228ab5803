// The server's messages in the page's words. They are written for programs' authors too, and so name fields.

// Advice on a parameter of the import, for which the page has a control.
const PARAMETER = /"(columns|sheets|queries|date_order|strict)"/;
const CLAUSE_OF_ADVICE = /,? or set (?:(?!\. ).)* in "(columns|sheets)"/g;
const SENTENCE_END = /(?<=[.?]) (?=[A-Z"])/;
// A user's own name may be spelt like a field. In a message on a table, any may be.
const BEFORE_A_NAME = /\b(columns?|order|machine|type|item|role|tool|family|on|for) $|^(File|Sheet|Line|Table) /i;

/** What the page calls the API's fields. */
const FIELDS = new Map(
  Object.entries({
    at: "the date",
    from: "its start",
    to: "its end",
    start: "start",
    freeze: "the time to keep the sequence for",
    completed: "the finished copies",
    completed_at: "when they were finished",
    encoding: "its encoding",
    format: "its format",
    job_type: "job type",
    job_types: "job types",
    time_zone: "time zone",
    time_unit: "unit of time",
    time_limit: "time limit",
    lead_times: "lead times",
    machine_properties: "the machine's needs",
    operators: "people",
    setup_operators: "people for the setup",
    set_up_for: "what it is set up for",
    start_margin: "margin before due dates",
    transfer_batch: "transfer batch",
  }),
);

/** @param {string} message */
export function plainWords(message) {
  const [first, ...rest] = message
    .replace(/ "errors" lists \d+ more\.$/, "")
    .replace(/The schedule's "purchases" say/, "The list of purchases says")
    .replace(CLAUSE_OF_ADVICE, "")
    .split(SENTENCE_END);
  const said = [first, ...rest.filter((sentence) => !PARAMETER.test(sentence))].map((sentence) =>
    sentence.replace(/(the (?:field )?)?(["`]?)\b([a-z_]+)\b\2/gi, (whole, the, quote, name, place) => {
      const words = quote && !BEFORE_A_NAME.test(sentence.slice(0, place)) ? FIELDS.get(name) : undefined;
      if (!words) return whole;
      const phrase = the && !/^(the|its|what|when) /.test(words) ? `the ${words}` : words;
      return place ? phrase : phrase[0].toUpperCase() + phrase.slice(1);
    }),
  );
  return said.join(" ");
}
