// Blue and orange, after Okabe and Ito, stay distinct under every common colour blindness. Shapes or dashes repeat the
// distinction.
export const COLOURS = {
  ink: '#1b2733',
  muted: '#56626e',
  before: '#c96a00',
  after: '#0072b2',
  band: '#a9d0ea',
  attention: '#b3261e',
  faultPeriod: '#fbe3e0',
  noData: '#e4e4e4',
  sea: '#e4eef4',
  land: '#fbfaf6',
  border: '#87919a',
} as const;

/** Reduced chi-square, in classes. Noise alone keeps most strokes in the first two. */
export const FIT_CLASSES = [
  { below: 1, colour: '#8cc3e6', label: 'under 1' },
  { below: 3, colour: '#2277b4', label: '1 to 3' },
  { below: 10, colour: '#e69f00', label: '3 to 10' },
  { below: Infinity, colour: '#5c1500', label: '10 and over' },
] as const;

export const EVENT_CLASSES = {
  cloud: { colour: '#e79cc6', label: 'cloud pulse' },
  ground: { colour: '#0b5c97', label: 'ground stroke' },
} as const;

export const RESIDUAL_COLOURS = { above: '#fdb863', below: '#8fc1e3' } as const;

/** ColorBrewer's yellow to red, without its darkest, under which shading would not show. */
export const DELAY_COLOURS = ['#ffffe5', '#ffeda0', '#fed976', '#feb24c', '#fd8d3c', '#fc4e2a', '#e31a1c'] as const;
