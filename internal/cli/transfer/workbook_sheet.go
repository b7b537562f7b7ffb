package transfer

import (
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"path"
	"strings"

	"github.com/xuri/excelize/v2"
)

// uncalculated stands in a row for a formula that has no saved result. No cell can hold it, since XML has no such character.
const uncalculated = "\x01(formula with no result)"

// completeRows reads a sheet's XML for three things that the library's rows hide, each of which could change who has access:
//
//   - XML that breaks off, where the library returns the rows before the break as if they were all;
//   - a formula with no saved result, which it returns as an empty cell;
//   - a cell that is merged over several rows, whose value it gives to the first alone.
func completeRows(workbook *excelize.File, sheet string, rows [][]string) error {
	source, err := sheetXML(workbook, sheet)
	if err != nil {
		return err
	}
	room := maxSheetCells
	for decoder := xml.NewDecoder(bytes.NewReader(source)); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		element, _ := token.(xml.StartElement)
		if element.Name.Local != "c" && element.Name.Local != "mergeCell" {
			continue
		}
		var cell struct {
			Name    string  `xml:"r,attr"`
			Type    string  `xml:"t,attr"`
			Range   string  `xml:"ref,attr"`
			Formula *string `xml:"f"`
			Value   string  `xml:"v"`
		}
		if err := decoder.DecodeElement(&cell, &element); err != nil {
			return err
		}
		// A formula whose result is the empty text has the type str.
		if cell.Formula != nil && cell.Value == "" && cell.Type != "str" {
			if x, y, err := excelize.CellNameToCoordinates(cell.Name); err == nil && y <= len(rows) && x <= len(rows[y-1]) {
				rows[y-1][x-1] = uncalculated
			}
		}
		if cell.Range != "" {
			if room -= fillDown(rows, cell.Range); room < 0 {
				return errors.New("its merged cells overlap")
			}
		}
	}
}

// fillDown gives the value of a merged range such as B2:B4 to each of its rows, and returns how many cells that took.
func fillDown(rows [][]string, merged string) (cells int) {
	first, last, _ := strings.Cut(merged, ":")
	x, top, err := excelize.CellNameToCoordinates(first)
	_, bottom, lastErr := excelize.CellNameToCoordinates(last)
	if err != nil || lastErr != nil || top > len(rows) || x > len(rows[top-1]) {
		return 0
	}
	for y := top; y < min(bottom, len(rows)); y++ {
		cells++
		if len(rows[y]) == 0 {
			continue // A row with nothing of its own is about nobody.
		}
		rows[y] = append(rows[y], make([]string, max(0, x-len(rows[y])))...)
		rows[y][x-1] = rows[top-1][x-1]
	}
	return cells
}

// sheetXML returns the part of the archive that holds a sheet.
func sheetXML(workbook *excelize.File, sheet string) ([]byte, error) {
	part := func(name string) []byte {
		stored, _ := workbook.Pkg.Load(name)
		data, _ := stored.([]byte)
		return data
	}
	var relationships struct {
		List []struct {
			ID     string `xml:"Id,attr"`
			Target string `xml:"Target,attr"`
		} `xml:"Relationship"`
	}
	if err := xml.Unmarshal(part("xl/_rels/workbook.xml.rels"), &relationships); err != nil {
		return nil, err
	}
	for _, listed := range workbook.WorkBook.Sheets.Sheet {
		for _, relationship := range relationships.List {
			if listed.Name != sheet || relationship.ID != listed.ID {
				continue
			}
			name, isAbsolute := strings.CutPrefix(relationship.Target, "/")
			if !isAbsolute {
				name = path.Join("xl", name)
			}
			if data := part(name); data != nil {
				return data, nil
			}
		}
	}
	return nil, errors.New("its sheet is missing")
}
