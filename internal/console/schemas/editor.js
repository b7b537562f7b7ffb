// This numbers the lines of a schema's draft, leads from a finding to its line, and marks a preview that the draft has outrun.
(() => {
  'use strict';

  const draft = document.getElementById('draft');
  const numbers = document.getElementById('draft-lines');
  if (!draft || !numbers) return;

  function update() {
    numbers.textContent = draft.value.split('\n').map((_, i) => i + 1).join('\n');
    numbers.scrollTop = draft.scrollTop;
    const isEdited = draft.value !== draft.defaultValue;
    document.getElementById('preview-outdated')?.toggleAttribute('hidden', !isEdited);
    for (const button of document.querySelectorAll('[data-previewed]')) button.disabled = isEdited;
  }

  function selectLine(number) {
    const lines = draft.value.split('\n');
    const start = lines.slice(0, number - 1).reduce((length, line) => length + line.length + 1, 0);
    draft.focus();
    draft.setSelectionRange(start, start + (lines[number - 1] ?? '').length);
    draft.scrollTop = number * parseFloat(getComputedStyle(draft).lineHeight) - draft.clientHeight / 2;
  }

  draft.addEventListener('input', update);
  draft.addEventListener('scroll', () => { numbers.scrollTop = draft.scrollTop; });
  draft.form.addEventListener('click', (event) => {
    const link = event.target.closest('[data-line]');
    if (!link) return;
    event.preventDefault();
    selectLine(Number(link.dataset.line));
  });
  // Enter in the form for a new attribute adds it, where it would otherwise preview the draft.
  document.getElementById('new-attribute')?.addEventListener('keydown', (event) => {
    if (event.key !== 'Enter' || !event.target.matches('input')) return;
    event.preventDefault();
    event.currentTarget.querySelector('button').click();
  });
  addEventListener('pageshow', update);

  numbers.hidden = false;
  update();
})();
