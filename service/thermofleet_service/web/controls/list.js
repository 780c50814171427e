// A list of like controls, to which one can add and from which one can remove.

import { announceChange, button, element, row } from "../dom.js";

export class ControlList {
  items = [];
  #make;
  #noun;
  #rows = element("div");

  // `make` returns a new control, and `noun` names one in the buttons.
  constructor(noun, make) {
    [this.#noun, this.#make] = [noun, make];
    this.input = button(`Add ${noun}`, () => {
      this.#add().node.querySelector("select, input").focus();
      announceChange(this.node);
    });
    this.node = element("div", {}, this.#rows, this.input);
  }

  get state() {
    return this.items.map((item) => item.state);
  }

  set state(states) {
    this.items = [];
    this.#rows.replaceChildren();
    for (const state of states) this.#add().state = state;
  }

  #add() {
    const item = this.#make();
    const remove = button(`Remove ${this.#noun}`, () => {
      this.items = this.items.filter((each) => each !== item);
      card.remove();
      this.input.focus();
      announceChange(this.node);
    });
    const card = element("div", { className: "card" }, item.node, row(remove));
    this.items.push(item);
    this.#rows.append(card);
    return item;
  }
}
