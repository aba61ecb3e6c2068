// Working out what a file's columns mean takes a hundred times as long as parsing a quiet sensor's day. So a file with
// the header of an earlier one, and a first row of the same shape, is read by that one's layout.
import { LF, utf8 } from '../../formats/bytes.js';
import type { ReportOptions } from '../../formats/options.js';
import { isPlainText } from '../../formats/read/input.js';
import { layoutForFile, sniffReports, type ReportLayout } from '../../formats/read/layout.js';

/** Files with a title of their own would else each add a header. */
const MAX_HEADERS = 16;
/** Several for each sensor of a large network. */
const MAX_SHAPES = 4096;
const SHAPE_BYTES = 1024;
/** Dates such as 03/04/2024, whose order each file must show for itself. */
const LOCAL_DATE = /\b\d{1,2}([/.-])\d{1,2}\1\d{2}/;

/** All that stands before the first row, with the layouts that were found for each shape of that row. */
interface Header {
  readonly text: Buffer;
  readonly layouts: Map<string, ReportLayout>;
}

/** Longer numbers keep their length in a shape: it tells seconds from milliseconds, and how many digits a time has. */
const SHORT_DIGITS = 5;
const [MINUS, ZERO, NINE] = utf8('-09');
const shape = Buffer.alloc(SHAPE_BYTES);

/** The line that begins at `from`, with zeros for its digits, and one zero for each short number. */
function shapeOf(bytes: Uint8Array, from: number): string {
  const end = Math.min(bytes.length, SHAPE_BYTES);
  let length = 0;
  for (let at = from; at < end && bytes[at] !== LF;) {
    const start = at;
    while (at < end && bytes[at] >= ZERO && bytes[at] <= NINE) at++;
    if (at === start) {
      shape[length++] = bytes[at++];
      continue;
    }
    if (shape[length - 1] === MINUS && shape[length - 2] !== ZERO) length--;
    for (let zeros = at - start > SHORT_DIGITS ? at - start : 1; zeros > 0; zeros--) shape[length++] = ZERO;
  }
  return shape.toString('latin1', 0, length);
}

function startsWith(bytes: Uint8Array, start: Uint8Array): boolean {
  for (let at = 0; at < start.length; at++) if (bytes[at] !== start[at]) return false;
  return true;
}

export class SimilarLayouts {
  private readonly headers: Header[] = [];
  /** Layouts that are equal but for what their paths decide are one object, so that their files share a reader. */
  private readonly distinct = new Map<string, ReportLayout>();

  constructor(private readonly options: ReportOptions) {}

  /** For a whole file of grouped reports. Undefined for any other, and for one that has to be looked at by itself. */
  async ofGrouped(bytes: Uint8Array, file: string): Promise<ReportLayout | undefined> {
    if (!isPlainText(bytes, this.options)) return undefined;
    const layout = this.find(bytes) ?? (await this.learn(bytes, file));
    return layout?.kind === 'grouped' ? layoutForFile(layout, file) : undefined;
  }

  /** The layout of an earlier file like this one, if there was one. */
  find(bytes: Uint8Array): ReportLayout | undefined {
    for (const { text, layouts } of this.headers) {
      const layout = startsWith(bytes, text) && layouts.get(shapeOf(bytes, text.length));
      if (layout) return layout;
    }
    return undefined;
  }

  /** Works out the layout of a whole file, and keeps it for others. The result may be an earlier file's. */
  async learn(bytes: Uint8Array, file: string): Promise<ReportLayout | undefined> {
    const found = await sniffReports(bytes, true, { ...this.options, file });
    if (!found || found.dataOffset > SHAPE_BYTES / 2 || this.distinct.size >= MAX_SHAPES) return found;
    const { fileSensor, constants, dataOffset, spelling } = found;
    const byPath = { file: undefined, fileSensor: fileSensor !== undefined, constants: Object.keys(constants ?? {}) };
    const key = JSON.stringify({ ...found, ...byPath, sensorIds: undefined });
    const layout = this.distinct.get(key) ?? found;
    this.distinct.set(key, layout);

    const text = Buffer.from(bytes.subarray(0, dataOffset));
    const [row] = Buffer.from(bytes.subarray(dataOffset, SHAPE_BYTES)).toString('latin1').split('\n', 1);
    if (spelling.clock === 'either' || (!this.options.dateOrder && LOCAL_DATE.test(row))) return layout;
    let header = this.headers.find((known) => known.text.equals(text));
    if (!header && this.headers.length < MAX_HEADERS) this.headers.push((header = { text, layouts: new Map() }));
    if (header && header.layouts.size < MAX_SHAPES) header.layouts.set(shapeOf(bytes, dataOffset), layout);
    return layout;
  }
}
