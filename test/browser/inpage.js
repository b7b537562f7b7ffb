// The part of a Tab that runs inside the page. It is one expression, and leaves nothing behind.
(() => {
  const tidy = (text) => (text ?? "").replace(/\s+/g, " ").trim();
  const visible = (selector) => [...document.querySelectorAll(selector)].filter((e) => e.checkVisibility());
  const nameOf = (e) => tidy(e.ariaLabel || e.labels?.[0]?.innerText || e.innerText || e.value);

  // An exact name wins over one that only starts so, and the page's content over its frame.
  function named(selector, name) {
    const all = [...visible(`main :is(${selector})`), ...visible(selector)].filter((e) => e.ariaHidden !== "true");
    const found = all.find((e) => nameOf(e) === name) ?? all.find((e) => nameOf(e).startsWith(name));
    if (!found) throw new Error(`nothing is named "${name}" among: ${[...new Set(all.map(nameOf))].join(" | ")}`);
    return found;
  }
  const control = (name) => named("a[href], button, summary, input[type=checkbox], input[type=radio]", name);
  const field = (label) => named("input, select, textarea", label);

  return {
    text: (selector) => tidy(visible(selector).map((e) => e.innerText).join(" ")),
    focused: () => (document.activeElement === document.body ? "" : nameOf(document.activeElement)),
    value: (label) => field(label).value,

    async fetch(address) {
      const response = await fetch(address);
      const html = await response.text();
      const page = new DOMParser().parseFromString(html, "text/html");
      const links = [...page.querySelectorAll("a[href]")].map((a) => new URL(a.getAttribute("href"), response.url).href);
      // A GET form that needs no more than a tick is as good as a link.
      for (const form of page.querySelectorAll("form")) {
        const hasButton = [...form.elements].some((e) => e.type === "submit");
        if (form.method !== "get" || !hasButton || !form.checkValidity()) continue;
        form.querySelector("[type=checkbox]")?.setAttribute("checked", "");
        const link = new URL(form.getAttribute("action") ?? "", response.url);
        link.search = new URLSearchParams([...new FormData(form)].filter(([, value]) => value !== ""));
        links.push(link.href);
      }
      return { Address: response.url, Status: response.status, HTML: html, Links: links };
    },

    count: (html, selector) => new DOMParser().parseFromString(html, "text/html").querySelectorAll(selector).length,

    // What a screen reader says after the field's label.
    description(label) {
      const ids = field(label).getAttribute("aria-describedby") ?? "";
      return tidy(ids.split(" ").map((id) => document.getElementById(id)?.innerText).join(" "));
    },

    pointAt(name) {
      const e = control(name);
      e.scrollIntoView({ block: "center", behavior: "instant" });
      const box = e.getClientRects()[0];
      const point = [box.x + box.width / 2, box.y + box.height / 2];
      const topmost = document.elementFromPoint(...point);
      if (!e.contains(topmost)) throw new Error(`"${name}" lies beneath ${topmost?.cloneNode().outerHTML}`);
      return point;
    },

    selectAll(label) {
      const e = field(label);
      e.focus();
      e.select();
    },

    choose(label, option) {
      const e = field(label);
      const index = [...e.options].findIndex((o) => tidy(o.text) === option);
      if (index < 0) throw new Error(`"${label}" has no option "${option}"`);
      e.selectedIndex = index;
      for (const type of ["input", "change"]) e.dispatchEvent(new Event(type, { bubbles: true }));
    },

    // It names the elements that stick out, unless they are inside one that scrolls.
    overflow() {
      const root = document.documentElement;
      if (root.scrollWidth <= root.clientWidth) return "";
      const clips = (e) => e && e !== document.body && (getComputedStyle(e).overflowX !== "visible" || clips(e.parentElement));
      const wide = visible("body *").filter((e) => e.getBoundingClientRect().right > root.clientWidth + 1 && !clips(e.parentElement));
      const names = new Set(wide.map((e) => [e.localName, ...e.classList].join(".")));
      return `${root.scrollWidth} px in a window of ${root.clientWidth}: ${[...names].slice(0, 8).join(", ")}`;
    },

    // With no rules named, it runs them all.
    async audit(rules) {
      // Halfway through a transition, colours are neither the old nor the new.
      document.getAnimations().filter((a) => a instanceof CSSTransition).forEach((a) => a.finish());
      const options = { preload: false, resultTypes: ["violations"], ...(rules.length && { runOnly: rules }) };
      const { violations } = await axe.run(document, options);
      return violations
        .filter((v) => ["serious", "critical"].includes(v.impact))
        .map(({ id, nodes }) => `${id} at ${nodes[0].target} (1 of ${nodes.length}): ${tidy(nodes[0].failureSummary)}`);
    },
  };
})()
