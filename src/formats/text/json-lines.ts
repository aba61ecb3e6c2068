// JSON that is not one object on each line is brought to that form, as it is read: an array, indented objects, or a list
// within an object, as in GeoJSON.
import { SfericError } from '../../model/errors.js';
import { COMMA, LF, QUOTE, utf8 } from '../bytes.js';
import { shown } from '../read/problems.js';
import { decodeText } from './encoding.js';

const [SPACE, BACKSLASH, OPEN_OBJECT, CLOSE_OBJECT, OPEN_ARRAY, CLOSE_ARRAY] = utf8(' \\{}[]');

const startOf = (head: Uint8Array): string => decodeText(head.subarray(0, 1 << 12));

/** A line above may be a comment, or the end of one that was cut. */
const JSON_LINES = /^(?:\s*(?:\/\/|#).*\n)*\s*\{|^.*\n\{"|^.\{"/;
const SPREAD_JSON = /^\s*(?:\[\s*[{\]]|\{\s*\n)/;

/** An object that holds objects, in a file where no second object follows the first. */
export function isJsonDocument(head: Uint8Array): boolean {
  const text = decodeText(head);
  return /^\s*\{(?=[^]*?"\s*:\s*[[{])/.test(text) && !/\}(?:[^\S\n]*\n(?:\s*(?:\/\/|#).*\n)*)?\s*\{\s*"/.test(text);
}

export const isJsonLines = (head: Uint8Array): boolean => JSON_LINES.test(startOf(head));

/** A list of objects that lies in no other list. */
interface List {
  readonly key: string;
  /** The keys of its objects, and how many keys they have in all. */
  readonly keys: Set<string>;
  size: number;
}

export interface JsonLayout {
  /** Where the rows are a list within an object. */
  readonly list?: List;
}

/** The keys and the lists of the text's first object, as far as the text goes, and whether anything follows it. */
function outline(text: string): { keys: string[]; lists: List[]; isAlone: boolean } {
  const [keys, lists]: [string[], List[]] = [[], []];
  let [depth, arrays, key] = [0, 0, ''];
  let list: List | undefined;
  for (const { 0: token, 1: name, 2: colon, index } of text.matchAll(/"([^"\\]*(?:\\.[^"\\]*)*)"(\s*:)?|[{}[\]]/g)) {
    if (colon && list) {
      list.keys.add(name);
      list.size++;
    } else if (colon && arrays === 0) {
      key = name;
      if (depth === 1) keys.push(name);
    } else if (token === '[') {
      if (arrays++ === 0 && /^\s*[{\]]/.test(text.slice(index + 1, index + 200))) {
        lists.push((list = { key, keys: new Set(), size: 0 }));
      }
    } else if (token === ']' && --arrays === 0) list = undefined;
    else if (token === '{') depth++;
    else if (token === '}' && --depth === 0) return { keys, lists, isAlone: text.slice(index + 1).trim() === '' };
  }
  return { keys, lists, isAlone: true };
}

const OF_A_ROW = /^(?:lat|sensor|station|bearing|azimuth|time$|geometry$)/i;

/** The longest list, unless the object around it is itself a row, as Blitzortung's with its `sig` is. */
function listOfRows(text: string): List | undefined {
  const { keys, lists, isAlone } = outline(text);
  const list = lists.find(({ key }) => key === 'features') ?? lists.sort((a, b) => b.size - a.size).at(0);
  if (!list || list.key === 'features') return list;
  if (keys.includes('sig') || keys.includes('geometry')) return undefined;
  const outer = keys.filter((key) => OF_A_ROW.test(key) && lists.every((other) => other.key !== key));
  if (outer.length === 0) return isAlone || list.size > 0 ? list : undefined;
  // The answer to a query may repeat the place or the time that was asked for.
  return isAlone && [...list.keys].filter((key) => OF_A_ROW.test(key)).length >= Math.min(outer.length, 2)
    ? list
    : undefined;
}

/** Undefined unless the file is JSON that `toJsonLines` has to convert. */
export function jsonLayoutOf(head: Uint8Array): JsonLayout | undefined {
  const start = startOf(head);
  const list = /^\s*\{/.test(start) ? listOfRows(decodeText(head)) : undefined;
  return (list ?? SPREAD_JSON.test(start)) ? { list } : undefined;
}

/** No key that matters is longer. */
const MAX_KEY_BYTES = 200;

/** An object's own line ends are put after it, so that indented objects keep the line numbers that they start in. */
class LineMaker {
  /** Brackets that are open: outside the rows, and within the current one. */
  depth = 0;
  rowDepth = 0;
  private inList: boolean;
  private inString = false;
  private escaped = false;
  private afterRow = false;
  private owedLines = 0;
  /** Outside the list: the last string, the open arrays, and the rows' keys that were met in them. */
  private word: number[] = [];
  private arrays = 0;
  private readonly keysElsewhere = new Set<string>();

  constructor(
    private readonly list: List | undefined,
    private readonly file?: string,
  ) {
    this.inList = !list;
  }

  convert(chunk: Uint8Array): Uint8Array {
    const out = new Uint8Array(2 * chunk.length + this.owedLines);
    let length = 0;
    for (let i = 0; i < chunk.length; i++) {
      const byte = chunk[i];
      if (this.rowDepth === 0 && !(this.inList && byte === OPEN_OBJECT)) {
        if (this.inList ? this.keepsBetweenRows(byte) : this.keepsOutsideList(byte)) out[length++] = byte;
        if (byte === LF) this.afterRow = false;
        continue;
      }
      if (this.afterRow) out[length++] = LF;
      out[length++] = byte === LF ? SPACE : byte;
      if (byte === LF) this.owedLines++;
      if (!this.isInString(byte)) this.rowDepth += byte === OPEN_OBJECT ? 1 : byte === CLOSE_OBJECT ? -1 : 0;
      this.afterRow = this.rowDepth === 0;
      for (; this.afterRow && this.owedLines > 0; this.owedLines--) out[length++] = LF;
    }
    return out.subarray(0, length);
  }

  private isInString(byte: number): boolean {
    if (byte === QUOTE && !this.escaped) this.inString = !this.inString;
    this.escaped = byte === BACKSLASH && !this.escaped;
    return this.inString;
  }

  /** What is no object is kept, for the reader of rows to refuse. */
  private keepsBetweenRows(byte: number): boolean {
    if (byte === OPEN_ARRAY) this.depth++;
    if (byte === CLOSE_ARRAY) [this.depth, this.inList] = [this.depth - 1, !this.list];
    return byte !== COMMA && byte !== OPEN_ARRAY && byte !== CLOSE_ARRAY;
  }

  private keepsOutsideList(byte: number): boolean {
    const wasInString = this.inString;
    const lastWord = (): string => decodeText(Uint8Array.from(this.word));
    if (this.isInString(byte)) {
      if (!wasInString) this.word = [];
      else if (this.word.length < MAX_KEY_BYTES) this.word.push(byte);
    } else if (wasInString && this.arrays > 0) this.checkNoSecondList(lastWord());
    else if (byte === OPEN_OBJECT || byte === CLOSE_OBJECT) this.depth += byte === OPEN_OBJECT ? 1 : -1;
    else if (byte === CLOSE_ARRAY) [this.depth, this.arrays] = [this.depth - 1, this.arrays - 1];
    else if (byte === OPEN_ARRAY) {
      this.depth++;
      this.inList = this.arrays === 0 && lastWord() === this.list!.key;
      if (!this.inList) this.arrays++;
    }
    return byte === LF;
  }

  /** Rows in a second list would else be lost. Three keys in common tell them from a list of links or of sensors. */
  private checkNoSecondList(word: string): void {
    const { key, keys } = this.list!;
    if (!keys.has(word) || this.keysElsewhere.add(word).size < Math.max(3, keys.size / 2 + 1)) return;
    const cause = `the JSON has a second list of rows beside ${shown(key)}`;
    throw new SfericError(`${cause}; give each list a file of its own`, { file: this.file });
  }
}

export async function* toJsonLines(
  chunks: AsyncIterable<Uint8Array>,
  { list }: JsonLayout,
  file?: string,
): AsyncGenerator<Uint8Array, void> {
  const maker = new LineMaker(list, file);
  for await (const chunk of chunks) yield maker.convert(chunk);
  if (maker.depth + maker.rowDepth > 0) {
    throw new SfericError('the JSON is cut short, so rows may be missing; copy or download the file again', { file });
  }
}
