// The Lessons drawer. `scripts/docs lessons` remakes its thumbnails.

import { button, element, find } from '../panels/dom.js';
import { GALLERY, TOUR, fragmentOf } from './lessons.js';
import { mount as mountTour } from './tour.js';

/** @param {import('../viewer/viewer.js').Viewer} viewer */
export function mount(viewer) {
  const tour = mountTour(viewer);
  const tiles = GALLERY.map((lesson) => {
    const src = new URL(`thumbnails/${lesson.id}.jpg`, import.meta.url).href;
    const thumbnail = element('img', { src, alt: '', width: 320, height: 180 });
    const href = `?${lesson.query}${fragmentOf(lesson)}`;
    const link = element('a', { href }, thumbnail, lesson.title);
    link.onclick = (event) => {
      if (event.ctrlKey || event.metaKey || event.shiftKey) return;
      event.preventDefault();
      tour.show(lesson);
    };
    return element('li', {}, link);
  });
  find('#lessons').replaceChildren(
    element('ul', {}, ...tiles),
    button(`Take the tour of ${TOUR.length} stops`, () => tour.start(), { className: 'primary' }),
  );
}
