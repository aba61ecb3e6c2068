// Working out what a file's columns mean takes a hundred times as long as parsing a quiet sensor's day. So a file with
// the header of an earlier one, and a first row of the same shape, is read by that one's layout.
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
  readonly text: string;
  readonly layouts: Map<string, ReportLayout>;
}

/** The length of a long number tells seconds from milliseconds, and how many digits a time has. */
const shapeOf = (row: string): string => row.replace(/\d/g, '0').replace(/(?<!0)-?0{1,5}(?!0)/g, '0');

function lineAt(text: string, offset: number): string {
  const end = text.indexOf('\n', offset);
  return text.slice(offset, end < 0 ? undefined : end);
}

const startOf = (bytes: Uint8Array): string =>
  Buffer.from(bytes.buffer, bytes.byteOffset, Math.min(bytes.length, SHAPE_BYTES)).toString('latin1');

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
    const start = startOf(bytes);
    for (const { text, layouts } of this.headers) {
      const layout = start.startsWith(text) && layouts.get(shapeOf(lineAt(start, text.length)));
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

    const start = startOf(bytes);
    const [text, row] = [start.slice(0, dataOffset), lineAt(start, dataOffset)];
    if (spelling.clock === 'either' || (!this.options.dateOrder && LOCAL_DATE.test(row))) return layout;
    let header = this.headers.find((known) => known.text === text);
    if (!header && this.headers.length < MAX_HEADERS) this.headers.push((header = { text, layouts: new Map() }));
    if (header && header.layouts.size < MAX_SHAPES) header.layouts.set(shapeOf(row), layout);
    return layout;
  }
}
