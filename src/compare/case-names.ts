/** What each set of hard cases holds. Apart from `cases.ts`, so that the command's help does not load the simulator. */
export const CASE_DESCRIPTIONS = {
  ordinary: 'eight sensors with times and bearings, and strokes among them',
  outside: 'the same eight sensors, and strokes 600 to 1000 km from their centre',
  baseline: 'four sensors with times alone, and strokes within 2 km of a line through two, between and beyond them',
  'few-sensors': 'two or three sensors on each stroke, with times and bearings',
  outliers: 'five sensors, and one wrong time or bearing in every other stroke',
  'cloud-pulses': 'eight sensors, and events among them of which seven in ten are cloud pulses, 4 to 11 km up',
  'far-storms': 'eight sensors, and storms 600 to 2000 km from their centre that are mostly heard by sky waves',
  'sky-waves': 'eight sensors, and strokes up to 600 km from their centre of which some times are those of sky waves',
} as const;

export type CaseName = keyof typeof CASE_DESCRIPTIONS;

export const CASE_NAMES = Object.keys(CASE_DESCRIPTIONS) as readonly CaseName[];
