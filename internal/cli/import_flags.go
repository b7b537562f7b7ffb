package cli

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/kubescim/kubescim/internal/cli/transfer"
	"github.com/kubescim/kubescim/internal/cli/transfer/mapping"
	"github.com/kubescim/kubescim/internal/validation"
)

// defaultMaxRemovals is low, so that a file which lost its end deactivates nobody until someone has looked.
const defaultMaxRemovals = 10

type importFlags struct {
	// mapping has the settings, and readOptions adds the rules that columns, ignored and values spell.
	mapping                  mapping.Mapping
	columns, ignored, values []string

	mappingPath, rejectedPath, operatorNamespace, output string
	source                                               string
	dryRun, printMapping, updateOnly, bypassRemovalGuard bool

	deactivateMissing, yes bool
	filter                 string
	maxRemovals            int
}

func (f *importFlags) bind(cmd *cobra.Command) {
	flags := cmd.Flags()
	setting := func(s *mapping.Setting, name, usage string) {
		s.Origin = mapping.Origin("--" + name)
		flags.StringVar(&s.Text, name, "", usage)
	}
	setting(&f.mapping.Type, "type", "the resource type's name or endpoint, if the file does not tell")
	setting(&f.mapping.Match, "match", "identify rows by the attribute with this `PATH`, such as externalId, so that a changed userName is a rename")
	setting(&f.mapping.Sheet, "sheet", "the sheet to read, if a workbook has several")
	setting(&f.mapping.Encoding, "encoding", "the encoding of a file with no byte-order mark, such as windows-1250 (default UTF-8, else windows-1252)")
	setting(&f.mapping.DateOrder, "date-order", "dmy or mdy, for dates such as 01/02/2026")
	setting(&f.mapping.DecimalMark, "decimal-mark", "'.' or ',', for numbers such as 1,234")
	flags.StringArrayVar(&f.columns, "column", nil, "HEADING=PATH: read a column as this attribute; repeat for more")
	flags.StringArrayVar(&f.ignored, "ignore", nil, "leave out the column, or top-level JSON key, with this name; repeat for more")
	flags.StringArrayVar(&f.values, "value", nil, "HEADING=WORD:VALUE: read a word in a column as this value; repeat for more")
	flags.StringVar(&f.mappingPath, "mapping", "", "a YAML `FILE` that says how to read the columns; a flag overrides it")
	flags.BoolVar(&f.printMapping, "print-mapping", false, "print the mapping that was worked out, as a start for --mapping, and import nothing")

	flags.BoolVar(&f.dryRun, "dry-run", false, "have the cluster check every row, show each change, and change nothing")
	flags.StringVarP(&f.output, "output", "o", "text", "text or json")
	flags.StringVar(&f.rejectedPath, "rejected-file", "", "write the rejected rows here with their reasons, to be corrected and imported")
	flags.StringVar(&f.operatorNamespace, "operator-namespace", defaultOperatorNamespace, "the namespace that has the keys for sealing passwords")

	flags.StringVar(&f.source, "source", "", "the `NAME` of the system that the file comes from, which new resources then belong to")
	flags.BoolVar(&f.updateOnly, "update-only", false, "skip the rows that would create a resource")
	flags.BoolVar(&f.deactivateMissing, "deactivate-missing", false, "deactivate the users whom --source and --filter select, and the file does not list")
	flags.StringVar(&f.filter, "filter", "", `a SCIM filter for the users whom the file is meant to list, such as 'userType eq "Employee"'`)
	flags.IntVar(&f.maxRemovals, "max-removals", defaultMaxRemovals, "deactivate none of the missing users if they are more than this")
	flags.BoolVar(&f.bypassRemovalGuard, "bypass-removal-guard", false, "go on even if more users would lose something than the tenant's spec.removalGuard allows")
	flags.BoolVarP(&f.yes, "yes", "y", false, "deactivate the missing users without asking")

	completeFlag(cmd, "date-order", cobra.FixedCompletions([]string{"dmy", "mdy"}, cobra.ShellCompDirectiveNoFileComp))
	completeFlag(cmd, "output", cobra.FixedCompletions([]string{"text", "json"}, cobra.ShellCompDirectiveNoFileComp))
}

// readOptions checks the flags, and reads the mapping file.
func (f *importFlags) readOptions(cmd *cobra.Command, path string) (options transfer.ReadOptions, err error) {
	if err := f.check(cmd, path); err != nil {
		return options, err
	}
	options = transfer.ReadOptions{Flags: f.mapping, KeepPartial: f.deactivateMissing}
	m := &options.Flags
	for _, column := range f.columns {
		cut := strings.LastIndex(column, "=")
		if cut < 0 {
			return options, fmt.Errorf("--column must be HEADING=PATH, not %q", column)
		}
		m.Columns = append(m.Columns, mapping.Rule{Heading: column[:cut], Text: column[cut+1:], Origin: "--column"})
	}
	for _, heading := range f.ignored {
		m.Ignore = append(m.Ignore, mapping.Rule{Heading: heading, Origin: "--ignore"})
	}
	for _, value := range f.values {
		heading, rest, _ := strings.Cut(value, "=")
		cut := strings.LastIndex(rest, ":")
		if cut < 0 {
			return options, fmt.Errorf("--value must be HEADING=WORD:VALUE, not %q", value)
		}
		m.Values = append(m.Values, mapping.Replacement{Heading: heading, Word: rest[:cut], Value: strings.TrimSpace(rest[cut+1:]), Origin: "--value"})
	}
	if f.mappingPath == "" {
		return options, nil
	}
	data, err := os.ReadFile(f.mappingPath)
	if err != nil {
		return options, err
	}
	options.MappingFile, err = mapping.Parse(f.mappingPath, data)
	return options, err
}

func (f *importFlags) check(cmd *cobra.Command, path string) error {
	input, _ := os.Stat(path)
	mappingFile, _ := os.Stat(f.mappingPath)
	rejected, _ := os.Stat(f.rejectedPath)
	mustAsk := f.deactivateMissing && !f.yes && !f.dryRun
	switch {
	case f.output != "text" && f.output != "json":
		return fmt.Errorf("--output must be text or json, not %q", f.output)
	case os.SameFile(input, rejected) || os.SameFile(mappingFile, rejected):
		return errors.New("--rejected-file would overwrite the file that is being imported, or its mapping")
	case strings.EqualFold(filepath.Ext(f.rejectedPath), ".xlsx"):
		return errors.New("--rejected-file gets a workbook's rows as CSV, so give it a name that ends in .csv")
	case cmd.Flags().Changed("source") && !validation.IsSourceName(f.source):
		return errors.New("--source must be one line of 1 to 63 characters")
	// An empty filter, as from a shell variable that is not set, must not widen the selection to the whole source.
	case f.deactivateMissing && f.filter == "" && (f.source == "" || cmd.Flags().Changed("filter")):
		return errors.New(`--deactivate-missing needs --filter or --source, to say whom the file is meant to list; for everyone, give --filter 'userName pr'`)
	case !f.deactivateMissing && (cmd.Flags().Changed("filter") || cmd.Flags().Changed("max-removals")):
		return errors.New("--filter and --max-removals are only for --deactivate-missing")
	case f.maxRemovals < 0:
		return errors.New("--max-removals cannot be negative")
	case mustAsk && path == "-":
		return errors.New("--deactivate-missing cannot ask while the file is on standard input; add --yes or --dry-run")
	}
	return f.mapping.Check()
}
