package transfer

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"iter"
	"path"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/kubescim/kubescim/internal/cli/transfer/mapping"
	"github.com/kubescim/kubescim/internal/scim"
)

const (
	maxUnpackedBytes = 256 << 20
	// maxSheetCells counts empty cells too, which take no room in the file but do in memory.
	maxSheetCells = 10_000_000
)

var errNotXLSX = errors.New(`this is an archive, or a workbook that is not .xlsx or has a password; save it as .xlsx or "CSV UTF-8" first`)

// isWorkbook recognises a ZIP archive, which an .xlsx file is, and the containers that people mistake for one.
func isWorkbook(data []byte) bool {
	const zipMagic, xlsMagic, gzipMagic = "PK\x03\x04", "\xd0\xcf\x11\xe0", "\x1f\x8b"
	return slices.ContainsFunc([]string{zipMagic, xlsMagic, gzipMagic}, func(magic string) bool { return bytes.HasPrefix(data, []byte(magic)) })
}

func (f *File) readWorkbook(data []byte, types []*scim.ResourceType, options ReadOptions) error {
	if mark := f.Mapping.DecimalMark; mark.Text == "," {
		return mark.Origin.Errorf("a workbook's numbers have no decimal comma, so this would misread them; store such cells as numbers, and leave the setting out")
	}
	if err := checkArchive(data); err != nil {
		return err
	}
	// With equal limits the library keeps everything in memory, and writes no passwords to temporary files.
	workbook, err := excelize.OpenReader(bytes.NewReader(data), excelize.Options{UnzipSizeLimit: maxUnpackedBytes, UnzipXMLSizeLimit: maxUnpackedBytes})
	if err != nil {
		return fmt.Errorf("the workbook is damaged: %w", err)
	}
	defer workbook.Close()
	if err := useUnambiguousFormats(workbook); err != nil {
		return fmt.Errorf("the workbook is damaged: %w", err)
	}
	name, err := chooseSheet(workbook, f.Mapping.Sheet)
	if err != nil {
		return err
	}
	var rows [][]string
	if err := eachRow(workbook, name, func(cells []string) bool {
		rows = append(rows, cells)
		return true
	}); err != nil {
		return err
	}
	if err := completeRows(workbook, name, rows); err != nil {
		return fmt.Errorf("the workbook is damaged: %w", err)
	}
	if !slices.ContainsFunc(rows, hasText) {
		return errEmpty
	}
	h, err := f.findHeader(sheetHeaders(rows), types, options)
	if err != nil {
		return err
	}
	return f.readTable(h, options)
}

// checkArchive refuses an archive that is no workbook, or is too large.
func checkArchive(data []byte) error {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil || !slices.ContainsFunc(archive.File, func(part *zip.File) bool { return path.Base(part.Name) == "workbook.xml" }) {
		return errNotXLSX
	}
	room := uint64(maxUnpackedBytes)
	for _, part := range archive.File {
		if part.UncompressedSize64 > room {
			return fmt.Errorf("the workbook unpacks to more than the limit of %d MiB; save the sheet as CSV", maxUnpackedBytes>>20)
		}
		room -= part.UncompressedSize64
	}
	return nil
}

// chooseSheet returns the sheet that the user named, or else the only visible one that has any text.
func chooseSheet(workbook *excelize.File, named mapping.Setting) (string, error) {
	var all, filled []string
	for _, name := range workbook.GetSheetList() {
		if named.Text != "" && mapping.SameText(name, named.Text) {
			return name, nil
		}
		all = append(all, scim.Quote(name))
		if visible, _ := workbook.GetSheetVisible(name); !visible || named.Text != "" {
			continue
		}
		if err := eachRow(workbook, name, func(cells []string) bool {
			if hasText(cells) {
				filled = append(filled, name)
			}
			return !hasText(cells)
		}); err != nil {
			return "", err
		}
	}
	switch {
	case named.Text != "":
		return "", named.Origin.Errorf("the workbook has no sheet %s; it has %s", scim.Quote(named.Text), scim.Summarize(all, ", "))
	case len(filled) == 0:
		return "", errEmpty
	case len(filled) > 1:
		return "", fmt.Errorf("the workbook has the sheets %s; choose one with --sheet", scim.Summarize(all, ", "))
	}
	return filled[0], nil
}

func hasText(cells []string) bool { return strings.TrimSpace(strings.Join(cells, "")) != "" }

// eachRow visits a sheet's rows from the first, empty ones too, until visit returns false.
func eachRow(workbook *excelize.File, sheet string, visit func(cells []string) bool) error {
	rows, err := workbook.Rows(sheet)
	if err != nil {
		return err
	}
	count, width := 0, 0
	for rows.Next() {
		cells, err := rows.Columns()
		if err != nil {
			return fmt.Errorf("the workbook is damaged: %w", err)
		}
		// Every row is later made as wide as the header.
		if width = max(width, len(cells)); len(cells) > 0 {
			count += width
		}
		if count > maxSheetCells {
			return fmt.Errorf("the sheet %s has more than the limit of %d million cells; delete stray cells on its far right, or split it", scim.Quote(sheet), maxSheetCells/1_000_000)
		}
		if !visit(cells) {
			break
		}
	}
	return rows.Close()
}

// sheetHeaders yields each of a sheet's first rows as a header.
func sheetHeaders(rows [][]string) iter.Seq[header] {
	return func(yield func(header) bool) {
		for i, cells := range rows[:min(len(rows), maxTitleLines)] {
			body := &sheetRecords{rows: rows, read: i + 1, width: len(cells)}
			if hasText(cells) && !yield(header{headings: slices.Clone(cells), place: place{"row", i + 1}, delimiter: ',', body: body}) {
				return
			}
		}
	}
}

// sheetRecords reads the rows below a sheet's header.
type sheetRecords struct {
	rows        [][]string
	read, width int
}

func (s *sheetRecords) next() (cells []string, number int, err error) {
	if s.read == len(s.rows) {
		return nil, s.read, io.EOF
	}
	cells = s.rows[s.read]
	s.read++
	// A workbook does not store a row's last cells if they are empty, but they clear their values like any others.
	if len(cells) > 0 && len(cells) < s.width {
		cells = append(cells, make([]string, s.width-len(cells))...)
	}
	return cells, s.read, nil
}

func (*sheetRecords) endedInRecord() bool { return false }
