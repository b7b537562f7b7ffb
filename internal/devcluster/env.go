package devcluster

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

const envFile = "env"

var needsNoQuotes = regexp.MustCompile(`^[\pL\pN_@%+=:,./-]*$`)

// shellQuote leaves a value bare if it can, for readers that only split at "=".
func shellQuote(value string) string {
	if needsNoQuotes.MatchString(value) {
		return value
	}
	return "'" + strings.ReplaceAll(value, "'", `'\''`) + "'"
}

func shellUnquote(value string) string {
	if len(value) < 2 || value[0] != '\'' {
		return value
	}
	return strings.ReplaceAll(value[1:len(value)-1], `'\''`, "'")
}

// ReadEnv returns the variables of a directory's env file, which exists only
// while its cluster is ready.
func ReadEnv(dir string) (map[string]string, error) {
	data, err := os.ReadFile(filepath.Join(dir, envFile))
	if err != nil {
		return nil, err
	}
	env := map[string]string{}
	for line := range strings.SplitSeq(string(data), "\n") {
		if name, value, ok := strings.Cut(strings.TrimPrefix(line, "export "), "="); ok {
			env[name] = shellUnquote(value)
		}
	}
	return env, nil
}

func (c *cluster) writeEnv(consoleURL string) error {
	bin, err := c.linkPrograms()
	if err != nil {
		return err
	}
	// The shell may have sourced this file before.
	path := slices.DeleteFunc(filepath.SplitList(os.Getenv("PATH")), func(dir string) bool { return dir == bin })
	urls := c.demoURLs()
	var env strings.Builder
	for _, variable := range [][2]string{
		{"KUBECONFIG", c.path(adminKubeconfig)},
		{"SCIM_URL", urls[0]},
		{"SCIM_URLS", strings.Join(urls, ",")},
		{"SCIM_TOKEN", c.state.Token},
		{"SCIM_ADMIN_TOKEN", c.state.AdminToken},
		{"SCIM_CONSOLE_URL", consoleURL},
		{"PATH", strings.Join(append([]string{bin}, path...), string(filepath.ListSeparator))},
	} {
		fmt.Fprintf(&env, "export %s=%s\n", variable[0], shellQuote(variable[1]))
	}
	return writeFile(c.path(envFile), []byte(env.String()))
}

// linkPrograms returns a directory for PATH with a link to kubectl. Putting kubectl's own
// directory on PATH would shadow other programs of the user's.
func (c *cluster) linkPrograms() (string, error) {
	bin := c.path("bin")
	if err := os.MkdirAll(bin, 0o700); err != nil {
		return "", err
	}
	link := filepath.Join(bin, "kubectl")
	// --dir may be a directory of the user's, so replace nothing but a link.
	if info, err := os.Lstat(link); err == nil && info.Mode()&fs.ModeSymlink != 0 {
		if err := os.Remove(link); err != nil {
			return "", err
		}
	}
	if err := os.Symlink(c.binaries.Path("kubectl"), link); err != nil && !errors.Is(err, fs.ErrExist) {
		return "", err
	}
	return bin, nil
}
