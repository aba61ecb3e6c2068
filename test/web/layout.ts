// Checks of a page as the browser has laid it out.
import axe from 'axe-core';

/** Texts in figures that overlap, are cut off or are too small to read, and a page wider than its window. */
export const layoutFaults = (page) =>
  page.evaluate(async () => {
    // A map redraws itself in the frames after its width has changed.
    const isBusy = () => [...document.querySelectorAll('[aria-busy=true]')].some((map) => map.checkVisibility());
    for (let frames = 0; frames < 2 || isBusy(); frames++) await new Promise(requestAnimationFrame);
    const faults = [];
    // A text's box is taller than its letters.
    const [slackX, slackY, leastHeight] = [0.5, 3, 10];
    if (document.documentElement.scrollWidth > innerWidth) faults.push('the page scrolls sideways');
    for (const svg of document.querySelectorAll('svg')) {
      if (!svg.checkVisibility()) continue;
      const frame = svg.getBoundingClientRect();
      const texts = [...svg.querySelectorAll('text')].map((text) => [text.textContent, text.getBoundingClientRect()]);
      const fault = (words) => faults.push(`${svg.getAttribute('aria-label')}: ${words}`);
      texts.forEach(([words, a], i) => {
        if (a.height < leastHeight) fault(`"${words}" is too small`);
        const beyondX = Math.max(frame.left - a.left, a.right - frame.right);
        const beyondY = Math.max(frame.top - a.top, a.bottom - frame.bottom);
        if (beyondX > slackX || beyondY > slackY) fault(`"${words}" is cut off`);
        for (const [other, b] of texts.slice(0, i)) {
          const sharedX = Math.min(a.right, b.right) - Math.max(a.left, b.left);
          const sharedY = Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top);
          if (sharedX > slackX && sharedY > slackY) fault(`"${words}" overlaps "${other}"`);
        }
      });
    }
    return faults;
  });

export async function accessibilityFaults(page) {
  await page.evaluate(axe.source);
  // The figures are single images to a screen reader, and their thousands of nodes would only slow the audit.
  const { violations } = await page.evaluate(() => window.axe.run({ exclude: ['svg > *'] }));
  return violations.map(({ id, nodes }) => `${id}: ${nodes[0].html.slice(0, 200)}`);
}
