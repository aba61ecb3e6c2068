// What a match of two catalogues finds. Every difference is the second catalogue's value less the first's.

export interface CurrentClass {
  /** The size of the peak current, from this up to `toKa`, which is null for the last class. */
  readonly fromKa: number;
  readonly toKa: number | null;
  readonly strokes: number;
  readonly matched: number;
}

export interface ClassSummary {
  readonly strokes: number;
  readonly matched: number;
  /** Of its pairs. */
  readonly medianDistanceM: number | null;
}

/** From `time` on, the second catalogue's clock is ahead by `offsetUs`. The change came after `after`. */
export interface ClockChange {
  /** ISO 8601, by the first catalogue's clock. */
  readonly after: string;
  readonly time: string;
  readonly offsetUs: number;
}

export interface CatalogueSummary {
  /** Strokes with a time and a position. */
  readonly strokes: number;
  /** Rows that lack one or the other, and take no part. */
  readonly unusable: number;
  /** The share of `strokes` that the other catalogue has too. */
  readonly shareMatched: number | null;
  /** Strokes from before the other catalogue's first, or after its last. */
  readonly outsideOtherPeriod: number;
  /** ISO 8601, by the catalogue's own clock. */
  readonly from: string | null;
  readonly to: string | null;
  /** Its ground strokes, by its currents. Empty if it has none. */
  readonly byCurrent: readonly CurrentClass[];
  /** By this catalogue's classes. Absent if it marks no cloud pulse. */
  readonly byClass?: { readonly ground: ClassSummary; readonly cloud: ClassSummary };
}

export interface Shift {
  readonly eastM: number;
  readonly northM: number;
}

/** A cell of latitude and longitude. A pair counts where the first catalogue has it. */
export interface Region {
  /** Its middle. */
  readonly lat: number;
  readonly lon: number;
  readonly matched: number;
  readonly onlyFirst: number;
  readonly onlySecond: number;
  readonly meanShift: Shift | null;
  /** Of the mean shift's length, if the pairs' errors are independent. */
  readonly standardErrorM: number | null;
}

export interface Match {
  readonly matched: number;
  readonly onlyFirst: number;
  readonly onlySecond: number;
  readonly medianDistanceM: number | null;
  readonly p90DistanceM: number | null;
  readonly meanShift: Shift | null;
  readonly medianShift: Shift | null;
  /** The median difference of the pairs' times: how far the second catalogue's clock is ahead. */
  readonly clockOffsetUs: number | null;
  /** The median size of what is left of a pair's time difference without that offset. */
  readonly timeScatterUs: number | null;
  /** The median of the second's peak current over the first's, without their signs. */
  readonly currentRatio: number | null;
  /** Of the pairs with both currents, the share with the same sign. */
  readonly samePolarity: number | null;
  /** The share of pairs with the same class. Absent unless both catalogues mark cloud pulses. */
  readonly sameClass?: number;
  /** Changes to or from summer time. `clockOffsetUs` holds before the first. Absent if there are none. */
  readonly clockChanges?: readonly ClockChange[];
  readonly first: CatalogueSummary;
  readonly second: CatalogueSummary;
  /** The pairs by distance: `counts[i]` lie between `edgesM[i]` and `edgesM[i + 1]`. The end bins take what is beyond. */
  readonly distances: { readonly edgesM: readonly number[]; readonly counts: readonly number[] };
  readonly cellDeg: number;
  /** From south to north, and then from west to east. */
  readonly regions: readonly Region[];
  /** The limits of a pair, and the offset that was taken off the second catalogue's times before pairing. */
  readonly settings: { readonly windowUs: number; readonly maxDistanceM: number; readonly offsetUs: number };
  readonly warnings: readonly string[];
  readonly warningCodes?: readonly string[];
}
