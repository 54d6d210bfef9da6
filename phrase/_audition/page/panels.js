// The tabs under the score. In a narrow window the side panels join them.

import { $, all } from "./dom.js";
import { emit } from "./state.js";

const narrow = matchMedia("(max-width: 999px)"); // as in layout.css
const tabs = all("[role=tab]");
const sideTabs = all("[role=tab].side");
const panelOf = (tab) => $(`#${tab.getAttribute("aria-controls")}`);
let current = tabs[0];

function showTab(chosen) {
  current = chosen;
  for (const tab of tabs) {
    tab.setAttribute("aria-selected", tab === chosen);
    tab.tabIndex = tab === chosen ? 0 : -1;
    panelOf(tab).hidden = tab !== chosen && !tab.hidden;
  }
  emit("tab");
}

function placeSidePanels() {
  for (const tab of sideTabs) {
    tab.hidden = !narrow.matches;
    panelOf(tab).setAttribute("role", narrow.matches ? "tabpanel" : "region");
    $(narrow.matches ? "#bench" : "aside").append(panelOf(tab));
  }
  showTab(current.hidden ? tabs[0] : current);
}

$("[role=tablist]").onkeydown = (event) => {
  const shown = tabs.filter((tab) => !tab.hidden);
  const here = shown.indexOf(current);
  const index = { ArrowLeft: here - 1, ArrowRight: (here + 1) % shown.length, Home: 0, End: -1 }[event.key];
  if (index === undefined || event.altKey) return;
  event.preventDefault();
  showTab(shown.at(index));
  current.focus();
};
for (const tab of tabs) tab.onclick = () => showTab(tab);
narrow.onchange = placeSidePanels;
placeSidePanels();

$("#more").onclick = () => $("#more").matches(":popover-open") && $("#more").hidePopover();
