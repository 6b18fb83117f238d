"""Neovim drives the server, with the lines that the manual gives."""

import json
import os
import re
import shutil
import subprocess

import pytest

from support.command import ORCHARD
from support.paths import ROOT

LINE = '    print "θ😀", δ[s] * γ, mistake'
RULE = f"use devex\nvar γ = 2\nreplace primal.entering\n{LINE}\nprimal.entering\n"
STEPS = """
vim.cmd.edit("rule.pseudo")
local function wait(test) assert(vim.wait(60000, test)) end
local function ask(method, line, column)
  vim.api.nvim_win_set_cursor(0, { line, column })
  local client = vim.lsp.get_clients()[1]
  local place = vim.lsp.util.make_position_params(0, client.offset_encoding)
  return client:request_sync("textDocument/" .. method, place, 60000).result
end
local function severity() return (vim.diagnostic.get(0)[1] or {}).severity end
wait(function() return severity() == 1 end)
local seen = { column = vim.diagnostic.get(0)[1].col }
local line = vim.fn.getline(4)
seen.hover = ask("hover", 4, line:find("δ") - 1).contents.value
seen.variable = ask("definition", 4, line:find("γ") - 1)
seen.routine = ask("definition", 5, 8)
seen.offers = ask("completion", 5, 9).items
local colours_at = vim.lsp.semantic_tokens.get_at_pos
wait(function() return #(colours_at(0, 3, line:find("δ") - 1) or {}) > 0 end)
vim.api.nvim_buf_set_lines(0, 2, 5, true, { "replace primal.update: print γ", "primal.solve" })
wait(function() return severity() == 2 end)
io.stdout:write(vim.json.encode(seen))
"""


@pytest.mark.skipif(not shutil.which("nvim"), reason="Neovim is not installed")
def test_each_feature_on_a_line_with_greek_letters(tmp_path):
    pytest.importorskip("pygls")
    page = (ROOT / "docs/algorithms/editors.md").read_text(encoding="utf-8")
    start = json.dumps(ORCHARD, ensure_ascii=False)[1:-1]
    setup = re.search(r"(?s)```lua\n(.*?)```", page)[1].replace(
        '"orchard", "lsp"', f'{start}, "lsp"'
    )
    old = 'if vim.fn.has("nvim-0.11") == 0 then os.exit(77) end\n'
    (tmp_path / "steps.lua").write_text(old + setup + STEPS, encoding="utf-8")
    (tmp_path / "rule.pseudo").write_text(RULE, encoding="utf-8")
    done = subprocess.run(
        ["nvim", "--clean", "-n", "-l", "steps.lua"],
        cwd=tmp_path,
        env=os.environ | {"XDG_STATE_HOME": str(tmp_path)},
        capture_output=True,
        timeout=300,
    )
    if done.returncode == 77 or b"Unknown option" in done.stderr:
        pytest.skip("Neovim is older than 0.11")
    assert done.returncode == 0, done.stderr
    seen = json.loads(done.stdout)
    assert seen["column"] == LINE.encode().index(b"mistake")
    assert seen["hover"].startswith("```orchard\nδ, or delta\n```")
    assert [each["range"]["start"]["line"] for each in seen["variable"]] == [1]
    files = [each["uri"].rpartition("/")[2] for each in seen["routine"]]
    assert files == ["rule.pseudo", "primal.pseudo"]
    assert [each["label"] for each in seen["offers"]] == ["entering"]
