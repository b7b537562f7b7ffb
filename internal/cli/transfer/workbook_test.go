package transfer

import (
	"archive/zip"
	"bytes"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/kubescim/kubescim/internal/object"
)

// styled is a cell's value with a number format: the id of a built-in one, or a code.
type styled struct {
	value  any
	id     int
	format string
}

// workbookOf returns a workbook whose sheet Staff has some rows. edit may change it further.
func workbookOf(t testing.TB, edit func(*excelize.File), rows ...[]any) string {
	t.Helper()
	workbook := excelize.NewFile()
	must(t, workbook.SetSheetName("Sheet1", "Staff"))
	if edit != nil {
		edit(workbook)
	}
	for y, row := range rows {
		for x, value := range row {
			cell, err := excelize.CoordinatesToCellName(x+1, y+1)
			must(t, err)
			s, isStyled := value.(styled)
			if !isStyled {
				must(t, workbook.SetCellValue("Staff", cell, value))
				continue
			}
			style := &excelize.Style{NumFmt: s.id}
			if s.format != "" {
				style.CustomNumFmt = &s.format
			}
			index, err := workbook.NewStyle(style)
			must(t, err)
			must(t, workbook.SetCellValue("Staff", cell, s.value))
			must(t, workbook.SetCellStyle("Staff", cell, cell, index))
		}
	}
	data, err := workbook.WriteToBuffer()
	must(t, err)
	return data.String()
}

func TestWorkbookCellsKeepTheirMeaning(t *testing.T) {
	day, moment := time.Date(2026, 2, 1, 0, 0, 0, 0, time.UTC), time.Date(2026, 2, 1, 13, 5, 9, 0, time.UTC)
	for name, c := range map[string]struct {
		heading string
		value   any
		want    string
	}{
		"a built-in date":          {"hired", styled{value: day, id: 14}, `"urn:b": {hired: "2026-02-01T00:00:00Z"}`},
		"a date with a short year": {"hired", styled{value: day, format: `[$-409]d\-mmm\-yy;@`}, `"urn:b": {hired: "2026-02-01T00:00:00Z"}`},
		"a date and time":          {"hired", styled{value: moment, id: 22}, `"urn:b": {hired: "2026-02-01T13:05:09Z"}`},
		"a date as text":           {"title", styled{value: day, format: "dd/mm/yyyy"}, `title: "2026-02-01"`},
		"text with leading zeros":  {"externalId", "007", `externalId: "007"`},
		"a number shown with them": {"externalId", styled{value: 7, format: "00000"}, `externalId: "00007"`},
		"a long number":            {"externalId", 447700900123, `externalId: "447700900123"`},
		"one with a style":         {"externalId", styled{value: 447700900123, format: "General"}, `externalId: "447700900123"`},
		"a rounded number":         {"rate", styled{value: 1234.567, format: `#,##0.0 "days"`}, `"urn:b": {rate: 1234.567}`},
		"three decimals":           {"rate", 1.234, `"urn:b": {rate: 1.234}`},
		"a percentage":             {"rate", styled{value: 0.125, id: 9}, `"urn:b": {rate: 0.125}`},
		"a boolean":                {"active", false, `active: false`},
		"lines in a cell":          {"tags", "a\nb", `"urn:b": {tags: [a, b]}`},
	} {
		t.Run(name, func(t *testing.T) {
			for _, from1904 := range []bool{false, true} {
				epoch := func(w *excelize.File) {
					must(t, w.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: &from1904}))
				}
				data := workbookOf(t, epoch, []any{"Staff list"}, nil, []any{"userName", c.heading}, nil, []any{"noor", c.value})
				p := wantAccepted(t, planFor(t, emptyTenant(t), data, ReadOptions{}))
				if wantJSON(t, p.steps[0].edit.Known, `{userName: noor, `+c.want+`}`); p.steps[0].Place != "row 5" {
					t.Errorf("the place is %s", p.steps[0].Place)
				}
			}
		})
	}
}

func TestEmptyLastCellOfASheetClears(t *testing.T) {
	tenant := emptyTenant(t).With(stored(t, object.User, "noor", `{userName: noor, title: Chef}`))
	p := wantAccepted(t, planFor(t, tenant, workbookOf(t, nil, []any{"userName", "title"}, []any{"noor"}), ReadOptions{}))
	wantJSON(t, p.steps[0].edit.Known, `{userName: noor}`)
}

func TestFormulaWithNoResultClearsNothing(t *testing.T) {
	data := repacked(t, workbookOf(t, nil, []any{"userName", "title"}), func(archive *zip.Writer, name, sheet string) {
		part, err := archive.Create(name)
		must(t, err)
		_, err = io.WriteString(part, strings.Replace(sheet, "</sheetData>", `
			<row r="2"><c r="A2" t="str"><v>noor</v></c><c r="B2"><f>C2</f><v/></c></row>
			<row r="3"><c r="A3"><f>C3</f></c></row>
			<row r="4"><c r="A4" t="str"><f>C4</f><v>piet</v></c><c r="B4" t="str"><f>D4</f><v></v></c></row></sheetData>`, 1))
		must(t, err)
	})
	p := planFor(t, emptyTenant(t), string(data), ReadOptions{})
	wantError(t, p.file.Rows[0].Err, "title: is a formula with no saved result")
	wantError(t, p.file.Rows[1].Err, "userName: is a formula with no saved result")
	wantJSON(t, rowOf(t, p, "piet"), `{userName: piet}`)
}

func TestMergedCellCountsForEachOfItsRows(t *testing.T) {
	data := workbookOf(t, func(w *excelize.File) {
		must(t, w.MergeCell("Staff", "A1", "B1"))
		must(t, w.MergeCell("Staff", "B3", "B4"))
	}, []any{"Leavers"}, []any{"userName", "active"}, []any{"noor", false}, []any{"piet"})
	wantJSON(t, rowOf(t, wantAccepted(t, planFor(t, emptyTenant(t), data, ReadOptions{})), "piet"), `{userName: piet, active: false}`)
}

func TestChoiceOfSheet(t *testing.T) {
	with := func(text string, visible bool) string {
		return workbookOf(t, func(w *excelize.File) {
			_, err := w.NewSheet("Notes")
			must(t, err)
			must(t, w.SetCellStr("Notes", "B2", text))
			must(t, w.SetSheetVisible("Notes", visible))
		}, []any{"userName"}, []any{"noor"})
	}
	for _, c := range []struct{ data, flags, fault string }{
		{data: with("", true)},
		{data: with("remember", false)},
		{data: with("remember", true), flags: "sheet: STAFF"},
		{data: with("remember", true), fault: `the sheets "Staff", "Notes"; choose one with --sheet`},
		{data: with("", true), flags: "sheet: People", fault: `no sheet "People"`},
		{data: with("", true), flags: "sheet: Notes", fault: "empty"},
		{data: with("", true), flags: `decimalMark: ","`, fault: "no decimal comma"},
	} {
		file, err := Read([]byte(c.data), emptyTenant(t).Catalog, given(t, c.flags))
		if c.fault != "" {
			wantError(t, err, c.fault)
		} else if must(t, err); len(file.Rows) != 1 {
			t.Errorf("got %d rows", len(file.Rows))
		}
	}
}

// repacked returns a workbook whose sheet has been written by another function.
func repacked(t *testing.T, data string, write func(archive *zip.Writer, name, sheet string)) []byte {
	original, err := zip.NewReader(strings.NewReader(data), int64(len(data)))
	must(t, err)
	var out bytes.Buffer
	archive := zip.NewWriter(&out)
	for _, part := range original.File {
		if part.Name != "xl/worksheets/sheet1.xml" {
			must(t, archive.Copy(part))
			continue
		}
		content, err := part.Open()
		must(t, err)
		sheet, err := io.ReadAll(content)
		must(t, err)
		write(archive, part.Name, string(sheet))
	}
	must(t, archive.Close())
	return out.Bytes()
}

func TestWorkbooksThatAreRefused(t *testing.T) {
	data := workbookOf(t, nil, []any{"userName"}, []any{"noor"}, []any{"piet"})
	rewritten := func(edit func(sheet string) string) []byte {
		return repacked(t, data, func(archive *zip.Writer, name, sheet string) {
			part, err := archive.Create(name)
			must(t, err)
			_, err = io.WriteString(part, edit(sheet))
			must(t, err)
		})
	}
	for words, workbook := range map[string][]byte{
		"limit of 256 MiB": repacked(t, data, func(archive *zip.Writer, name, _ string) {
			_, err := archive.CreateRaw(&zip.FileHeader{Name: name, Method: zip.Deflate, UncompressedSize64: maxUnpackedBytes + 1})
			must(t, err)
		}),
		"limit of 10 million cells": rewritten(func(string) string {
			return `<worksheet><sheetData><row><c r="XFD1"><v>1</v></c></row>` + strings.Repeat(`<row><c><v>1</v></c></row>`, 700) + `</sheetData></worksheet>`
		}),
		"is damaged": rewritten(func(sheet string) string {
			start, _, _ := strings.Cut(sheet, `<row r="3"`)
			return start
		}),
		"save it as .xlsx": []byte(data[:len(data)/2]),
	} {
		_, err := Read(workbook, emptyTenant(t).Catalog, ReadOptions{})
		wantError(t, err, words)
	}
}
