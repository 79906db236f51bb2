// Shows a lesson with its card, steps through the tour, and at the end gives the visitor's view back.

import { button, closeButton, element, find, reported } from '../panels/dom.js';
import { openDrawer } from '../panels/drawers.js';
import { closeExplanation } from '../panels/explanation.js';
import { allRows, rowOf } from '../panels/table.js';
import { TOUR, fragmentOf, lessonIn } from './lessons.js';

/** @import { Settings } from '../viewer/settings.js' */
/** @import { Viewer } from '../viewer/viewer.js' */
/** @import { Lesson } from './lessons.js' */

/** The settings that suit the visitor's device, which lessons leave alone. */
const OF_THE_DEVICE = ['size', 'resolution'];

/** @type {Tour | undefined} There is one, whether the header or the gallery asks first. */
let tour;

/** @param {Viewer} viewer */
export const mount = (viewer) => (tour ??= new Tour(viewer));

class Tour {
  #viewer;
  #card = find('#tour');
  /** @type {Settings | undefined} The settings from before the first lesson. */
  #visitorsOwn;

  /** @param {Viewer} viewer */
  constructor(viewer) {
    this.#viewer = viewer;
    // A visitor who opens another terrain has left the lesson, and that terrain is theirs.
    viewer.on('terrain', () => {
      const { terrain } = viewer.settings();
      if (this.#card.hidden || terrain === rowOf('terrain').default) return;
      this.#visitorsOwn = undefined;
      this.#hide();
    });
  }

  start() {
    return this.show(TOUR[0]);
  }

  /** Shows the words of the lesson that the page's address names, whose view is already there. */
  resume() {
    const lesson = lessonIn(location.hash);
    if (lesson) this.#describe(lesson);
  }

  /** @param {Lesson} lesson */
  async show(lesson) {
    await this.#viewer.ready;
    await closeExplanation();
    if (this.#card.hidden) this.#visitorsOwn = this.#viewer.givenSettings();
    openDrawer(null);
    this.#describe(lesson);
    find('#tour .primary').focus();
    const settings = Object.fromEntries(new URLSearchParams(lesson.query));
    await this.#viewer.set({ ...this.#defaults(), ...settings }).catch(reported);
  }

  async #end() {
    await closeExplanation();
    const settings = this.#visitorsOwn ?? this.#defaults();
    this.#visitorsOwn = undefined;
    this.#hide();
    find('[aria-controls=lessons]').focus();
    await this.#viewer.set(settings).catch(reported);
  }

  #hide() {
    this.#card.hidden = true;
    history.replaceState(null, '', location.pathname + location.search);
  }

  #defaults() {
    const keys = allRows().map(({ key }) => key);
    const reset = keys.filter((key) => !OF_THE_DEVICE.includes(key));
    return Object.fromEntries(reset.map((key) => [key, '']));
  }

  /** @param {Lesson} lesson */
  #describe(lesson) {
    history.replaceState(null, '', fragmentOf(lesson));
    const stop = TOUR.indexOf(lesson);
    const place = stop < 0 ? 'Lesson' : `${stop + 1} of ${TOUR.length}`;
    const title = element('h2', {}, element('small', {}, place), lesson.title);
    const heading = element('div', { className: 'heading' }, title);
    const primary = { className: 'primary' };
    if (stop > 0) heading.append(button('Back', () => this.show(TOUR[stop - 1])));
    if (stop >= 0 && stop + 1 < TOUR.length) {
      const next = button('Next', () => this.show(TOUR[stop + 1]), primary);
      const end = closeButton('End the tour', () => this.#end());
      heading.append(next, end);
    } else {
      heading.append(button(stop < 0 ? 'Back to my view' : 'Done', () => this.#end(), primary));
    }
    this.#card.replaceChildren(heading, element('p', {}, lesson.words));
    this.#card.hidden = false;
    find('#cards').scrollTop = 0;
  }
}
