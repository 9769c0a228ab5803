// The server's messages in the page's words. They are written for programs' authors too, and so name fields.

// Advice on a parameter of the import, for which the page has a control.
const PARAMETER = /"(columns|sheets|queries|renamed|date_order|strict)"/;
const CLAUSE_OF_ADVICE = /,? or set (?:(?!\. ).)* in "(columns|sheets)"/g;
const SENTENCE_END = /(?<=[.?]) (?=[A-Z"])/;
// A user's own name may be spelt like a field. In a message on a table, so may any title.
const BEFORE_A_NAME = /\b(column|order|machine|type|item|tool|family|on) $/i;
const ON_A_TABLE = /^(File|Sheet|Line|Table) /;
const DETERMINER = /(\b(the|an?|no|its|earlier|later|shorter|longer)|'s) $/i;

/** What the page calls the API's fields. */
const FIELDS = new Map(
  Object.entries({
    at: "date",
    from: "start",
    to: "end",
    start: "start",
    freeze: "time to keep the sequence",
    completed: "progress",
    completed_at: "time of the progress",
    encoding: "encoding",
    format: "format",
    job_type: "job type",
    job_types: "job types",
    lead_times: "lead times",
    machine_properties: "machines' needs",
    machine_time: "time on a machine",
    operators: "people",
    setup_operators: "people for the setup",
    set_up_for: "setups at the start",
    time_limit: "time limit",
    time_unit: "unit of time",
    time_zone: "time zone",
    transfer_batch: "transfer batch",
  }),
);

/** Whole phrases that speak of the API. @type {[RegExp, string][]} */
const PHRASES = [
  [CLAUSE_OF_ADVICE, ""],
  [/ "errors" lists \d+ more\.$/, ""],
  [/The schedule's "purchases" say/, "The list of purchases says"],
  [/columns job_type,/, "columns product,"],
  [/, or "job_type"/, ""],
  [/say so with "completed": \[0\]/, "report its progress"],
];

/**
 * @param {string} sentence
 * @param {boolean} isOnTable
 */
const withLabels = (sentence, isOnTable) =>
  sentence.replace(/"([a-z_]+)"(?!:)/g, (whole, name, place) => {
    const [words, before] = [FIELDS.get(name), sentence.slice(0, place)];
    const mayBeTitle = isOnTable && !/_|^start$/.test(name);
    if (!words || mayBeTitle || BEFORE_A_NAME.test(before)) return whole;
    return DETERMINER.test(before) ? words : `${place ? "the" : "The"} ${words}`;
  });

/** @param {string} message */
export function plainWords(message) {
  const [first, ...rest] = PHRASES.reduce((text, [phrase, words]) => text.replace(phrase, words), message).split(
    SENTENCE_END,
  );
  const kept = [first, ...rest.filter((sentence) => !PARAMETER.test(sentence))];
  return kept.map((sentence) => withLabels(sentence, ON_A_TABLE.test(message))).join(" ");
}
