// The card of a main switch: how its value works, what choosing it changed, and the technique at work.

import { STAGES, WorkViews } from './at-work.js';
import { followFrames } from './cost.js';
import { button, closeButton, element, find, reported } from './dom.js';
import { openDrawer } from './drawers.js';
import { FIGURES, figureOf, figureRow, formatFigure } from './figures.js';
import { followSettings } from './lazy.js';
import { ChangeMeter } from './measure.js';
import { NEEDS_BAKE, offerBake } from './messages.js';
import { cardOf, inWords, manualUrl, rowOf, valueName } from './table.js';

/** @import { Stats } from '../viewer/types.js' */
/** @import { Viewer } from '../viewer/viewer.js' */
/** @import { Change } from './measure.js' */

/** How far above the ground the camera is put, to be well inside a terrain's baked view cells. */
const BAKED_EYE_M = 30;

/** @type {Explanation | undefined} */
let explanation;

/** @param {Viewer} viewer */
export const mount = (viewer) => (explanation = new Explanation(viewer));

/** Closes the card if there is one, and settles when the views that it turned on are off. */
export const closeExplanation = async () => explanation?.close();

export class Explanation {
  #viewer;
  #meter;
  #workViews;
  #card = find('#explanation');
  /** The switch that the card is about, or was last about. */
  #key = 'lod';
  #isAtWork = false;
  /** @type {Change | undefined} The last switch that was made. */
  #change;
  /** What the card shows, as text, so that it is made anew only when that differs. */
  #shown = '';
  /** @type {ReturnType<typeof figureRow> | undefined} */
  #liveFigures;
  /** @type {Stats[]} */
  #lastFrames = [];
  #descend = button('Go down into the baked cells', () => this.#goDown(), { hidden: true });

  /** @param {Viewer} viewer */
  constructor(viewer) {
    this.#viewer = viewer;
    this.#meter = new ChangeMeter(viewer);
    this.#workViews = new WorkViews(viewer);
    followSettings(viewer, () => {
      if (!this.#card.hidden && this.#switchNode().hidden) this.close();
      this.#render();
    });
    followFrames(viewer, (frames) => {
      this.#lastFrames = frames;
      this.#liveFigures?.show(frames);
      const isOutside = frames.at(-1)?.notes?.some((note) => note.includes('outside the baked'));
      this.#descend.hidden = !isOutside || viewer.settings().scene !== 'terrain';
    });
    viewer.on('terrain', () => {
      this.#change = undefined;
      this.#render();
    });
    addEventListener('keydown', ({ key }) => key === 'Escape' && this.close());
  }

  /** @param {string} key */
  toggle(key) {
    if (!this.#card.hidden && this.#key === key) return this.close();
    openDrawer(null);
    return this.#open(key);
  }

  toggleAtWork() {
    this.#isAtWork = !this.#isAtWork;
    const firstShown = find('.switch:not([hidden])').dataset.key ?? this.#key;
    if (this.#isAtWork) openDrawer(null);
    return this.#open(this.#switchNode().hidden ? firstShown : this.#key);
  }

  close() {
    if (this.#card.contains(document.activeElement)) {
      this.#switchNode().querySelector('button')?.focus();
    }
    this.#card.hidden = true;
    this.#isAtWork = false;
    this.#render();
    return this.#workViews.show({});
  }

  /**
   * Makes a switch, and shows its card with the figures from before and after.
   * @param {string} key
   * @param {string} value
   */
  async choose(key, value) {
    if (this.#viewer.refusal(key, value)?.includes(NEEDS_BAKE)) return offerBake(this.#viewer);
    this.#change = undefined;
    await this.#open(key);
    try {
      this.#change = await this.#meter.change(key, value);
    } catch (error) {
      // The bake at hand is of another crop or exaggeration.
      if (value === 'pvs' && `${error}`.includes('bake is for')) offerBake(this.#viewer);
      throw error;
    }
    this.#render();
    this.#card.scrollIntoView({ block: 'nearest' });
  }

  /**
   * @param {string} key
   * @param {string} value Where a slider is, on its way to the value that `choose` will be given.
   */
  preview(key, value) {
    this.#meter.preview(key, value);
  }

  #switchNode = () => find(`.switch[data-key=${this.#key}]`);

  /** @param {string} key */
  async #open(key) {
    this.#key = key;
    this.#card.hidden = false;
    this.#render();
    this.#card.scrollIntoView({ block: 'nearest' });
    await this.#workViews.show(this.#isAtWork ? STAGES[key].views : {});
  }

  #render() {
    find('#at-work').ariaPressed = `${this.#isAtWork}`;
    for (const about of document.querySelectorAll('.switch > button')) {
      about.ariaExpanded = `${!this.#card.hidden && about.parentNode === this.#switchNode()}`;
    }
    if (this.#card.hidden) return;

    const key = this.#key;
    const value = this.#viewer.settings()[key];
    const change = this.#change?.key === key && this.#change.to === value && this.#change;
    const state = JSON.stringify([key, value, this.#isAtWork, change]);
    if (state === this.#shown) return;
    this.#shown = state;

    const row = rowOf(key);
    const { text, credit, manual } = cardOf(key, value) ?? { text: row.help, manual: 'algorithms' };
    const subject = [row.label.name, credit].filter(Boolean).join(' · ');
    const title = element('h2', {}, element('small', {}, subject), valueName(key, value));
    const close = closeButton('Close the card', () => this.close());
    const link = element(
      'a',
      { href: manualUrl(manual || 'settings'), target: '_blank' },
      'Manual',
    );
    this.#card.replaceChildren(
      element('div', { className: 'heading' }, title, close),
      ...(change ? [changeTable(change)] : []),
      element('p', {}, inWords(text.replaceAll('`', '')), ' ', link),
      ...(this.#isAtWork ? [this.#workFigures()] : []),
      this.#descend,
    );
  }

  #workFigures() {
    const { live, caption } = STAGES[this.#key];
    this.#liveFigures = figureRow(live);
    if (this.#lastFrames.length) this.#liveFigures.show(this.#lastFrames);
    else this.#viewer.frame().catch(reported);
    const words = element('p', { className: 'help' }, caption);
    return element('div', { className: 'at-work' }, this.#liveFigures.node, words);
  }

  /** Lowers the camera to the nearest ground. */
  #goDown() {
    const { position, yaw } = this.#viewer.camera() ?? { position: [0, 0, 0], yaw: 0 };
    const [x, , z] = this.#viewer.pick()?.position ?? position;
    const y = (this.#viewer.heightAt(x, z) ?? 0) + BAKED_EYE_M;
    this.#viewer.set({ cam: [x, y, z, yaw, 0] }).catch(reported);
  }
}

/**
 * Returns the figures from before and after a switch, as in "Draw calls 70 → 238".
 * @param {Change} change
 */
function changeTable({ key, from, to, before, after }) {
  const cells = STAGES[key].changed.map((figure) => {
    const was = formatFigure(figure, figureOf(figure, before));
    const now = formatFigure(figure, figureOf(figure, after));
    const className = was === now ? '' : 'moved';
    const values = element('dd', {}, `${was} → `, element('span', { className }, now));
    const cell = element('div', {}, element('dt', {}, FIGURES[figure].name), values);
    cell.dataset.change = figure;
    return cell;
  });
  const caption = `${valueName(key, from)} → ${valueName(key, to)}, from the same camera`;
  const table = element(
    'div',
    { className: 'changes', role: 'status' },
    element('p', {}, caption),
    element('dl', {}, ...cells),
  );
  if (key === 'transport' && figureOf('draw_calls', before) === figureOf('draw_calls', after)) {
    const grids = valueName('lod', 'gpu-terrain');
    table.append(element('p', {}, `These patches share no draw calls: try it with ${grids}.`));
  }
  return table;
}
