package devcluster

import (
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

const stateFile = "state.json"

// State is what a directory keeps from one run to the next, beside etcd's data and the keys.
type State struct {
	Token      string `json:"token"`
	AdminToken string `json:"adminToken"`

	EtcdPort      int `json:"etcdPort"`
	EtcdPeerPort  int `json:"etcdPeerPort"`
	APIServerPort int `json:"apiServerPort"`
	WebhookPort   int `json:"webhookPort"`
	ConsolePort   int `json:"consolePort"`

	// Replicas has an entry for every replica that has ever run here.
	Replicas []ReplicaPorts `json:"replicas"`
}

// ReplicaPorts are the loopback ports of one operator process.
type ReplicaPorts struct {
	SCIM    int `json:"scim"`
	Webhook int `json:"webhook"`
	Health  int `json:"health"`
	Metrics int `json:"metrics"`
}

// LoadState reads a directory's state. A new directory has fresh tokens and no ports.
func LoadState(dir string) (*State, error) {
	path := filepath.Join(dir, stateFile)
	state := &State{Token: rand.Text(), AdminToken: rand.Text()}
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return state, nil
	}
	if err != nil {
		return nil, err
	}
	if err := json.Unmarshal(data, state); err != nil {
		return nil, fmt.Errorf("%s is damaged; remove it to get new tokens and ports: %w", path, err)
	}
	return state, nil
}

func (s *State) save(dir string) error {
	data, err := json.MarshalIndent(s, "", "  ")
	if err != nil {
		return err
	}
	return writeFile(filepath.Join(dir, stateFile), append(data, '\n'))
}
