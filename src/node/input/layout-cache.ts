// Working out what a file's columns mean takes about a millisecond, which is a hundred times as long as parsing a quiet
// sensor's day. So a file that starts like an earlier one gets that one's layout.
import type { ReportOptions } from '../../formats/options.js';
import { sniffReports, type ReportLayout } from '../../formats/read/layout.js';

/** A header and a first row are far shorter. */
const LIKENESS_BYTES = 1024;
/** One for each sensor of a large network, several times over. */
const MAX_LAYOUTS = 4096;

/** Dates such as 03/04/2024, whose order each file must show for itself. */
const LOCAL_DATE = /\b\d{1,2}([/.-])\d{1,2}\1\d{2}/;
/** Columns whose meaning or check depends on the values in each file. */
const JUDGED_BY_VALUES = /(?:^|[^a-z_])id\b|lat|lon/i;

/** The header, and the first row with each run of digits reduced to its kind. Undefined if the layout cannot be shared. */
function likenessOf(head: Uint8Array): string | undefined {
  const text = Buffer.from(head.buffer, head.byteOffset, head.length).toString('latin1', 0, LIKENESS_BYTES);
  const [header, row, rest] = text.split('\n', 3);
  if (rest === undefined || LOCAL_DATE.test(row) || JUDGED_BY_VALUES.test(header)) return undefined;
  // The length of a long number tells seconds from milliseconds, and how many digits a time has.
  const shapeOf = (line: string): string =>
    line.replace(/-?\d+/g, (digits) => (digits.length > 5 ? `${digits.length}` : '0'));
  return header.startsWith('{') ? shapeOf(header) : `${header}\n${shapeOf(row)}`;
}

/** For files that are read with the same options. */
export class LayoutCache {
  private readonly layouts = new Map<string, ReportLayout>();

  async layoutOf(
    head: Uint8Array,
    atEnd: boolean,
    options: ReportOptions & { file: string },
  ): Promise<ReportLayout | undefined> {
    const { file } = options;
    const likeness = file.includes('=') ? undefined : likenessOf(head);
    const known = likeness && this.layouts.get(likeness);
    if (known) return { ...known, file };
    const layout = await sniffReports(head, atEnd, options);
    const isShared = layout && layout.dataLine <= 2 && layout.warnings.length === 0 && layout.fileSensor === undefined;
    if (likeness && isShared && this.layouts.size < MAX_LAYOUTS) this.layouts.set(likeness, layout);
    return layout;
  }
}
