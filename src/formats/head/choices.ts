// What the user says that columns mean, with the option `columns`. A chosen column is simply read under Sferic's name
// for it, so units and the parts of a time work as if the file had that name.
import { SfericError } from '../../model/errors.js';
import type { ReadOptions } from '../options.js';
import { SCHEMAS } from '../read/columns.js';
import { fieldNamed, plainName, type Schema } from '../read/fields.js';
import { FileProblem, shown, shownList } from '../read/problems.js';
import { columnsFlag, IGNORE, indexOfHeader, type Choice } from './columns-flag.js';
import type { Inspection } from './inspection.js';
import { isPlacePart } from './place-columns.js';
import { isTimePart } from './time-columns.js';

const CLASSES = ['cloud', 'polarity'];

function isNameIn(schema: Schema, name: string): boolean {
  if (name === IGNORE || fieldNamed(name, schema)) return true;
  return (!!schema.fields.time && isTimePart(name)) || (!!schema.fields.lat && isPlacePart(name));
}

function choiceOf(name: string, text: string): Choice {
  if (!SCHEMAS.some((schema) => isNameIn(schema, name))) {
    const names = new Set(SCHEMAS.flatMap(({ fields }) => Object.values(fields).map((field) => field.name)));
    const remedy = `put Sferic's name first, as in time=observed; its names are ${[...names, IGNORE].join(', ')}`;
    throw new SfericError(`--columns: Sferic has no column ${shown(name)}; ${remedy}`);
  }
  const [header, ...yes] = (CLASSES.includes(name) ? text.split(/[:,|]/) : [text]).map((part) => part.trim());
  if (header !== '' && !yes.includes('')) return { name, header, ...(yes.length > 0 && { yes }) };
  throw new SfericError(
    `--columns: ${shown(`${name}=${text}`)} is not whole; write it as in time=observed,cloud=type:2`,
  );
}

export function choicesOf({ columns = {} }: ReadOptions): Choice[] {
  const pairs =
    typeof columns === 'string'
      ? columns.split(/,(?=[^,=]*=)/).map((pair) => /^([^=]*)=?([^]*)/.exec(pair)!.slice(1))
      : Object.entries(columns);
  return pairs.flatMap(([written, text]) => {
    const name = written.trim().toLowerCase();
    return (name === IGNORE ? text.split(',') : [text]).map((header) => choiceOf(name, header));
  });
}

/** Collects the headers of a run's tables, to stop if a choice names a column that none of them has. */
export class SeenHeaders {
  private readonly headers = new Set<string>();

  constructor(private readonly choices: readonly Choice[]) {}

  readonly add = (headers: readonly string[]): void => headers.forEach((header) => this.headers.add(header));

  get unknown(): string[] {
    return this.choices.map(({ header }) => header).filter((header) => indexOfHeader([...this.headers], header) < 0);
  }

  check(): void {
    if (this.unknown.length === 0) return;
    const cause = `--columns names ${shownList(this.unknown)}, which no file has`;
    throw new SfericError(`${cause}; the columns are ${shownList([...this.headers])}`);
  }
}

/** For each column, its choice. One that is about another kind of table, or a column that is not here, has no effect. */
export function chosenColumns(
  names: readonly string[],
  choices: readonly Choice[],
  schema: Schema,
): Map<number, Choice> {
  const chosen = new Map<number, Choice>();
  for (const choice of choices) {
    const index = indexOfHeader(names, choice.header);
    if (index >= 0 && isNameIn(schema, choice.name)) chosen.set(index, choice);
  }
  return chosen;
}

/** Whether the two differ only in a letter or two that stand together. */
function isSlipFor(a: string, b: string): boolean {
  let [start, end] = [0, 0];
  while (start < a.length && a[start] === b[start]) start++;
  while (start + end < Math.min(a.length, b.length) && a.at(-1 - end) === b.at(-1 - end)) end++;
  return start + end >= Math.max(3, a.length - 2, b.length - 2);
}

/** A choice may be meant for another file of the run, but not if a column that is left unread here has nearly its header. */
export function checkSlips({ schema, headers, choices }: Inspection, free: readonly string[]): void {
  for (const { name, header, yes } of choices) {
    if (!isNameIn(schema, name) || indexOfHeader(headers, header) >= 0) continue;
    const near = headers[free.findIndex((plain) => isSlipFor(plain, plainName(header)))] as string | undefined;
    if (near === undefined) continue;
    const others = choices.filter((choice) => choice.header !== header);
    const flags = [
      columnsFlag(others, { name, header: near, yes }),
      columnsFlag(choices, { name: IGNORE, header: near }),
    ];
    throw new FileProblem(
      `no column is named ${shown(header)}, but one is named ${shown(near)}; give ${flags[0]}, or else ${flags[1]}`,
    );
  }
}

/** The names under which the columns are read. That of an ignored column is empty, and so is a chosen one's rival's. */
export function meaningsOf(names: readonly string[], choices: readonly Choice[], schema: Schema): readonly string[] {
  const chosen = chosenColumns(names, choices, schema);
  if (chosen.size === 0) return names;
  const identityOf = (name: string): string => {
    const field = fieldNamed(name, schema);
    // A `date` is taken for the time only where nothing else is.
    return field && !isTimePart(name) ? field : plainName(name);
  };
  const taken = new Set([...chosen.values()].map(({ name }) => identityOf(name)));
  return names.map((own, index) => {
    const name = chosen.get(index)?.name;
    if (name === undefined) return taken.has(identityOf(own)) ? '' : own;
    return name === IGNORE ? '' : name;
  });
}
