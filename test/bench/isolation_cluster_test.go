package bench

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"k8s.io/apimachinery/pkg/api/resource"
	"k8s.io/apimachinery/pkg/util/yaml"

	"github.com/kubescim/kubescim/internal/devcluster"
	"github.com/kubescim/kubescim/test/internal/harness"
)

// killAbove is the resident memory, in MiB, at which a replica is killed to spare the machine.
const killAbove = 3 << 10

// chartMemoryLimit returns a replica's default memory limit, in MiB.
func chartMemoryLimit(b *testing.B) float64 {
	text, err := os.ReadFile(harness.RepoPath(b, "config/chart/values.yaml"))
	check(b, err)
	var values struct {
		Resources struct {
			Limits struct {
				Memory resource.Quantity `json:"memory"`
			} `json:"limits"`
		} `json:"resources"`
	}
	check(b, yaml.Unmarshal(text, &values))
	return float64(values.Resources.Limits.Memory.Value() >> 20)
}

// limitOnlyReplicas sets GOMEMLIMIT as the chart does. `kubescim dev` hands its environment to etcd and
// kube-apiserver too, which are also written in Go, so they are started through scripts that unset it.
func limitOnlyReplicas(b *testing.B, limit float64) {
	harness.Binary(b) // The compiler should not be limited either.
	binaries, err := devcluster.FindBinaries(b.Context(), os.Stderr)
	check(b, err)
	scripts := b.TempDir()
	for _, name := range []string{"etcd", "kube-apiserver", "kubectl"} {
		quoted := "'" + strings.ReplaceAll(binaries.Path(name), "'", `'\''`) + "'"
		check(b, os.WriteFile(filepath.Join(scripts, name), []byte("#!/bin/sh\nunset GOMEMLIMIT\nexec "+quoted+` "$@"`+"\n"), 0o755))
	}
	b.Setenv("KUBEBUILDER_ASSETS", scripts)
	b.Setenv("GOMEMLIMIT", fmt.Sprintf("%dMiB", int(limit)*9/10))
}

// startIsolationCluster starts one replica, which thus takes all the load and also leads.
// Its lease is as long as the chart's, which `kubescim dev` would shorten.
func startIsolationCluster(b *testing.B) *harness.Cluster {
	cluster := harness.StartCluster(b, "--replicas", "1", "--operator-arg=--leader-elect-lease-duration=15s")
	exemptUncheckedUser(b, cluster)
	return cluster
}

// watchProcessorTime returns a function that prints who has used the processor since. That tells a
// quiet tenant that waited for a lock from one that waited for a core. It prints nothing without Linux's /proc.
func watchProcessorTime(b *testing.B, cluster *harness.Cluster) (report func()) {
	names := []string{"the replica", "kube-apiserver", "etcd", "the clients"}
	pids := []int{cluster.ReplicaPID(b, 0), cluster.PID(b, "kube-apiserver"), cluster.PID(b, "etcd"), os.Getpid()}
	start, before := time.Now(), make([]time.Duration, len(pids))
	for i, pid := range pids {
		before[i] = processorTime(pid)
	}
	return func() {
		var shares []string
		for i, pid := range pids {
			if now := processorTime(pid); now > 0 {
				shares = append(shares, fmt.Sprintf("%s %s", names[i], now-before[i]))
			}
		}
		if len(shares) > 0 {
			progress("  Processor time in %s: %s", time.Since(start).Round(100*time.Millisecond), strings.Join(shares, ", "))
		}
	}
}

// processorTime returns 0 if the time cannot be read.
func processorTime(pid int) (total time.Duration) {
	const (
		tick = 10 * time.Millisecond
		// userTime and systemTime count the fields after the program's name, which may have spaces.
		userTime, systemTime = 11, 12
	)
	stat, _ := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	_, rest, _ := strings.Cut(string(stat), ") ")
	fields := strings.Fields(rest)
	if len(fields) <= systemTime {
		return 0
	}
	for _, field := range []int{userTime, systemTime} {
		ticks, _ := strconv.Atoi(fields[field])
		total += time.Duration(ticks) * tick
	}
	return total
}

// watchReplica follows a replica's memory until stop is called, which returns the peak in MiB.
// It gives the case up if the replica ends or has to be killed.
func watchReplica(pid int, giveUp func(error)) (stop func() float64) {
	var peak float64
	look := func() error {
		now, err := readPeakRSS(pid)
		if err != nil {
			return errors.New("the replica ended")
		}
		if peak = max(peak, now); peak > killAbove {
			return errors.Join(fmt.Errorf("killed above %d MiB", killAbove), syscall.Kill(pid, syscall.SIGKILL))
		}
		return nil
	}
	stopping, done := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(done)
		for last := false; !last; {
			select {
			case <-stopping:
				last = true
			case <-time.After(50 * time.Millisecond):
			}
			if err := look(); err != nil {
				giveUp(err)
				return
			}
		}
	}()
	return func() float64 {
		close(stopping)
		<-done
		return peak
	}
}
