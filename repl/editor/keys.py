"""What Enter, Tab and Backspace do at the prompt."""

from __future__ import annotations

from prompt_toolkit.completion import CompleteEvent
from prompt_toolkit.document import Document
from prompt_toolkit.enums import DEFAULT_BUFFER
from prompt_toolkit.filters import has_focus, has_selection
from prompt_toolkit.key_binding import KeyBindings, KeyPressEvent

from orchard.repl.editor.blocks import INDENT, is_finished, next_indentation, with_else_aligned

# The keys that differ from prompt_toolkit's own.
KEYS = KeyBindings()
_TYPING = has_focus(DEFAULT_BUFFER) & ~has_selection


@KEYS.add("enter", filter=_TYPING)
def _enter(event: KeyPressEvent) -> None:
    buffer = event.current_buffer
    if buffer.complete_state and buffer.complete_state.current_completion:
        buffer.complete_state = None
        return
    if "\n" not in buffer.text:
        buffer.cursor_position = len(buffer.text)
    before, after = buffer.document.text_before_cursor, buffer.document.text_after_cursor
    if not after.strip() and is_finished(before):
        buffer.document = Document(before.rstrip())
        buffer.validate_and_handle()
    else:
        before = with_else_aligned(before)
        before += "\n" + next_indentation(before)
        buffer.document = Document(before + after, len(before))


@KEYS.add("tab", filter=_TYPING)
def _tab(event: KeyPressEvent) -> None:
    buffer = event.current_buffer
    if buffer.complete_state:
        buffer.complete_next()
    elif buffer.document.cursor_position_row and not _line_so_far(event).strip():
        buffer.insert_text(INDENT)
    else:
        # A single answer goes in at once, so that keys typed ahead follow it.
        request = CompleteEvent(completion_requested=True)
        found = list(buffer.completer.get_completions(buffer.document, request))
        if len(found) == 1:
            buffer.apply_completion(found[0])
        elif found:
            buffer.start_completion(insert_common_part=True)


@KEYS.add("backspace", filter=_TYPING)
def _backspace(event: KeyPressEvent) -> None:
    line = _line_so_far(event)
    count = (len(line) - 1) % len(INDENT) + 1 if line.isspace() else 1
    event.current_buffer.delete_before_cursor(count)


def _line_so_far(event: KeyPressEvent) -> str:
    return event.current_buffer.document.current_line_before_cursor
