// Tabs after the ARIA pattern: the arrow keys move between them, and Tab goes on into the panel.
import type { Child } from '../report/sheet.js';
import { el, show } from './dom.js';

/** A panel is drawn when it is first shown. `onChoose` is told of the user's choices. */
export function createTabs(
  panels: Readonly<Record<string, () => Child>>,
  first: string,
  onChoose: (name: string) => void,
): HTMLElement {
  const names = Object.keys(panels);
  const tabs = names.map((name) =>
    el('button', { type: 'button', role: 'tab', id: `tab-${name}`, 'aria-controls': `panel-${name}` }, name),
  );
  const bodies = names.map((name) =>
    el('div', { role: 'tabpanel', id: `panel-${name}`, 'aria-labelledby': `tab-${name}` }),
  );

  function select(chosen: number): void {
    tabs.forEach((tab, i) => {
      tab.ariaSelected = String(i === chosen);
      tab.tabIndex = i === chosen ? 0 : -1;
      bodies[i].hidden = i !== chosen;
    });
    if (!bodies[chosen].hasChildNodes()) show(bodies[chosen], panels[names[chosen]]());
  }

  function choose(chosen: number): void {
    select(chosen);
    onChoose(names[chosen]);
  }

  tabs.forEach((tab, i) => {
    tab.addEventListener('click', () => choose(i));
    tab.addEventListener('keydown', (event) => {
      const to = { ArrowLeft: i + tabs.length - 1, ArrowRight: i + 1, Home: 0, End: tabs.length - 1 }[event.key];
      if (to === undefined) return;
      event.preventDefault();
      choose(to % tabs.length);
      tabs[to % tabs.length].focus();
    });
  });
  select(names.indexOf(first));
  return el('div', {}, el('div', { role: 'tablist', 'aria-label': 'Results' }, tabs), bodies);
}
