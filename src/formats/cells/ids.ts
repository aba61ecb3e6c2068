// A spreadsheet runs a cell that starts with one of = + - @ as a formula, unless an apostrophe stands before it.
// Ids that already look escaped get one more, so that reading always gives back what was written.
const FORMULA = /^['\s]*[=+\-@]/;
const NEGATIVE_INTEGER = /^-\d+$/;

/** Semicolons and tabs too, since a spreadsheet may take either for the delimiter. */
const NEEDS_QUOTES = /[",;\t\r\n]/;

/** A user's text as a CSV cell that stays text. */
export function csvCell(text: string): string {
  const inert = FORMULA.test(text) && !NEGATIVE_INTEGER.test(text) ? `'${text}` : text;
  return NEEDS_QUOTES.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

/** The text that an unquoted CSV cell stands for. */
export function unescapeCell(cell: string): string {
  const text = cell.trim();
  return text.startsWith("'") && FORMULA.test(text) ? text.slice(1).trim() : text;
}
