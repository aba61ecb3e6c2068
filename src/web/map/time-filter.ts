// The two ends of a period, each with a slider and a field for the exact time.
import type { TimeSpan } from '../../model/options.js';
import { el, labelled } from '../dom.js';
import { counted } from '../../util/counted.js';

/** `onChange` gets no period when both ends are back at their limits. */
export function timeFilter(
  timeS: Float64Array,
  start: TimeSpan | undefined,
  onChange: (period: TimeSpan | undefined) => void,
): HTMLElement {
  let [firstS, lastS, untimed] = [Infinity, -Infinity, 0];
  for (const unixS of timeS) {
    if (Number.isNaN(unixS)) untimed++;
    if (unixS < firstS) firstS = unixS;
    if (unixS > lastS) lastS = unixS;
  }
  if (untimed === timeS.length) return el('p', { class: 'note' }, 'The strokes have no times to filter by.');
  const [min, max] = [Math.floor(firstS), Math.floor(lastS) + 1];
  const endsS = [start?.fromS ?? min, start?.toS ?? max];

  const ends = ['From', 'To'].map((name, end) => {
    const field = el('input', { type: 'datetime-local', step: 1 });
    // With no step, an arrow key moves a slider by a hundredth of its range.
    const slider = el('input', {
      type: 'range',
      min: 0,
      max: max - min,
      step: 'any',
      'aria-label': `${name}, roughly`,
    });
    slider.addEventListener('input', () => {
      const atS = min + Math.round(slider.valueAsNumber);
      // One end pushes the other along, so that the period is never empty.
      endsS[end] = end === 0 ? Math.min(atS, max - 1) : Math.max(atS, min + 1);
      endsS[1 - end] = end === 0 ? Math.max(endsS[1], endsS[0] + 1) : Math.min(endsS[0], endsS[1] - 1);
      update(slider);
    });
    // A half-typed date may be any date, so it moves neither the other end nor the field itself.
    field.addEventListener('input', () => {
      endsS[end] = field.value ? field.valueAsNumber / 1000 : [min, max][end];
      update(field);
    });
    return { field, slider, element: el('div', {}, labelled(`${name} (UTC)`, field), slider) };
  });

  function showEnds(except?: HTMLElement): void {
    ends.forEach(({ field, slider }, end) => {
      if (field !== except) field.valueAsNumber = 1000 * endsS[end];
      if (slider !== except) slider.valueAsNumber = endsS[end] - min;
      slider.ariaValueText = field.value.replace('T', ' ');
    });
  }

  function update(source: HTMLElement): void {
    showEnds(source);
    const [fromS, toS] = endsS;
    onChange(fromS > min || toS < max ? { fromS, toS } : undefined);
  }

  showEnds();
  return el(
    'div',
    {},
    el(
      'div',
      { class: 'period' },
      ends.map(({ element }) => element),
    ),
    untimed > 0 &&
      el('p', { class: 'note' }, `A shorter period hides the ${counted(untimed, 'stroke')} without a time.`),
  );
}
