// Says what was clicked, and with a bake why it is in the cell's set or is not.

import { find } from './dom.js';

/** @import { Picked } from '../viewer/session-types.js' */
/** @import { Viewer } from '../viewer/viewer.js' */

/** @type {Record<string, string>} */
const ANSWERS = {
  near: 'It is at the view cell, so it is always drawn.',
  visible: 'The green line is a witness: it gets there from the view cell.',
  hidden: 'It is hidden from all of the view cell, by what is outlined in orange.',
  undecided: 'The query was undecided, so it is drawn.',
};

/**
 * Returns the function that shows a pick.
 * @param {Viewer} viewer
 */
export function mount(viewer) {
  const card = find('#picked');
  function subject() {
    const { scene, terrain, objects, movers, culling } = viewer.settings();
    return [scene, terrain, objects, movers, culling].join();
  }
  let pickedFrom = '';
  viewer.on('change', () => (card.hidden ||= subject() !== pickedFrom));

  return (/** @type {Picked | null} */ picked) => {
    card.hidden = !picked;
    pickedFrom = subject();
    if (!picked) return;
    const { object, level, distance_m, explanation } = picked;
    const ground = level === null ? 'Ground that is not drawn' : `A patch of level ${level}`;
    const away = distance_m.toLocaleString('en', { maximumSignificantDigits: 3 });
    const answer = explanation ? ` ${ANSWERS[explanation.answer]}` : '';
    card.textContent = `${object === null ? ground : `Object ${object}`}, ${away} m away.${answer}`;
  };
}
