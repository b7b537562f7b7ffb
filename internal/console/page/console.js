// Every page works without this script. It keeps a page current, and saves some clicks.
(() => {
  'use strict';

  const pulseInterval = 1500;
  const loadingInterval = 400;
  const typingPause = 120;
  const requestTimeout = 15000;
  const state = document.body.dataset;

  document.documentElement.classList.add('scripted');

  // patch makes a node like a newer one. It replaces as little as it can, so that the
  // focus, a selection, what has been typed and what has been unfolded all stay.
  function patch(node, newer) {
    if (node.nodeName !== newer.nodeName || node.id !== newer.id) {
      node.replaceWith(newer);
    } else if (node.nodeType !== Node.ELEMENT_NODE) {
      if (node.nodeValue !== newer.nodeValue) node.nodeValue = newer.nodeValue;
    } else if (!node.hasAttribute('data-keep')) {
      patchAttributes(node, newer);
      const ticked = node.hasAttribute('data-keep-ticked') ? [...node.children].filter((row) => row.querySelector(':checked')) : [];
      patchChildren(node, newer);
      node.append(...ticked.filter((row) => !row.isConnected));
    }
  }

  function patchAttributes(element, newer) {
    for (const name of new Set([...element.getAttributeNames(), ...newer.getAttributeNames()])) {
      const value = newer.getAttribute(name);
      if (name === 'open' || value === element.getAttribute(name)) continue;
      if (value === null) element.removeAttribute(name);
      else element.setAttribute(name, value);
    }
  }

  function patchChildren(element, newer) {
    let child = element.firstChild;
    for (const wanted of [...newer.childNodes]) {
      // An element with an id keeps its node when others come or go before it.
      const same = wanted.id && element.querySelector(`:scope > #${CSS.escape(wanted.id)}`);
      while (same && child && child !== same) child = removeAndAdvance(child);
      const isAwaited = child?.id && child !== same && newer.querySelector(`:scope > #${CSS.escape(child.id)}`);
      if (!child || isAwaited) {
        element.insertBefore(wanted, child);
      } else {
        const next = child.nextSibling;
        patch(child, wanted);
        child = next;
      }
    }
    while (child) child = removeAndAdvance(child);
  }

  function removeAndAdvance(node) {
    const next = node.nextSibling;
    node.remove();
    return next;
  }

  function request(address) {
    return fetch(address, { signal: AbortSignal.timeout(requestTimeout) });
  }

  // show patches in the page at an address. Of several calls at once, the latest wins.
  let latestShow = 0;
  async function show(address) {
    const thisShow = ++latestShow;
    const response = await request(address);
    const newer = new DOMParser().parseFromString(await response.text(), 'text/html');
    if (thisShow !== latestShow) return;
    const isOtherKind = ['base', 'loading', 'live'].some((name) => state[name] !== newer.body.dataset[name]);
    if (isOtherKind || response.redirected) {
      location.replace(response.url);
      return;
    }
    for (const id of ['navigation', 'content']) patch(document.getElementById(id), newer.getElementById(id));
    document.title = newer.title;
    state.version = newer.body.dataset.version;
  }

  function showStaleness(cause) {
    const shown = document.getElementById('stale-cause');
    if (shown.textContent === cause) return;
    shown.textContent = cause;
    document.getElementById('contact').textContent = cause ? 'Not current' : 'Connected';
    document.getElementById('stale').hidden = !cause;
    document.body.toggleAttribute('data-stale', Boolean(cause));
  }

  function showLostConsole() {
    showStaleness('Not current. The console does not answer. If it has been stopped, start it again and open its new URL.');
  }

  // The script polls because a stream for each tab would use up the browser's six connections.
  let nextPulse;
  async function pulse() {
    clearTimeout(nextPulse);
    if (!state.pulse || document.hidden) return;
    try {
      const { version, stale } = await (await request(state.pulse)).json();
      if (stale) showStaleness(stale);
      if ('live' in state && version !== state.version) await show(location.href);
      showStaleness(stale);
    } catch {
      showLostConsole();
    }
    clearTimeout(nextPulse);
    nextPulse = setTimeout(pulse, 'loading' in state ? loadingInterval : pulseInterval);
  }

  // The server draws times in the zone that this cookie names.
  function announceZone() {
    const zone = Intl.DateTimeFormat().resolvedOptions().timeZone;
    const cookie = `kubescim-zone=${zone}`;
    if (document.cookie.split('; ').includes(cookie)) return;
    document.cookie = `${cookie}; Path=${state.base}; SameSite=Strict`;
    state.version = '';
  }

  let nextSearch;
  function search(form) {
    const address = new URL(form.getAttribute('action') || location.pathname, location.href);
    address.search = new URLSearchParams([...new FormData(form)].filter(([, value]) => value !== ''));
    // The address follows the search, so that Back returns to its results.
    history.replaceState(null, '', address);
    show(address).catch(() => {
      state.version = ''; // The next pulse tries again.
      showLostConsole();
    });
  }

  async function copy(button) {
    const source = document.getElementById(button.dataset.copy);
    const label = button.lastChild;
    const text = label.textContent;
    try {
      await navigator.clipboard.writeText(source.value ?? source.textContent);
      label.textContent = 'Copied';
    } catch {
      getSelection().selectAllChildren(source);
      label.textContent = 'Selected';
    }
    setTimeout(() => { label.textContent = text; }, 1500);
  }

  document.addEventListener('input', ({ target }) => {
    const form = target.closest('form[data-search]');
    if (!form) return;
    clearTimeout(nextSearch);
    nextSearch = setTimeout(search, typingPause, form);
  });
  document.addEventListener('click', ({ target }) => {
    const button = target.closest('[data-copy]');
    if (button) copy(button);
  });
  document.addEventListener('keydown', (event) => {
    const field = document.querySelector('form[data-search] input[type="search"]');
    if (event.key !== '/' || !field || event.target.closest('input, textarea, select')) return;
    event.preventDefault();
    field.focus();
  });
  document.addEventListener('visibilitychange', pulse);
  // This also fires for a page that Back has brought out of the browser's cache.
  addEventListener('pageshow', pulse);

  announceZone();
  document.querySelector('[data-focus]')?.focus();
})();
