// Figures as the text of the page.

/** A part of the page of figures, and the paragraph with which the README repeats it. */
export interface Figures {
  readonly text: string;
  readonly headline?: string;
}

export type Cells = readonly (string | number)[];

export const table = (header: Cells, rows: readonly Cells[]): string =>
  [header, header.map(() => '-'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');

export const count = (value: number): string => Math.round(value).toLocaleString('en');

export const percent = (share: number, decimals = 1): string => `${(100 * share).toFixed(decimals)} %`;

export function metres(value: number): string {
  if (!Number.isFinite(value)) return 'no position';
  return value >= 10_000
    ? `${(value / 1000).toPrecision(3)} km`
    : `${value < 100 ? value.toPrecision(3) : count(value)} m`;
}

export const shareOf = <T>(items: readonly T[], holds: (item: T) => boolean): number =>
  items.filter(holds).length / items.length;
