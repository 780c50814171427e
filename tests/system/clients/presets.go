// Builds each class of a JSON list on the generated constructors, and prints what it gets.
package main

import (
	"context"
	"encoding/json"
	"os"

	"thermofleet"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// over gives a constructor's model, with its defaults, under the caller's own fields.
func over(model any, fields map[string]any) (merged map[string]any) {
	json.Unmarshal(must(json.Marshal(model)), &merged)
	for name, value := range fields {
		merged[name] = value
	}
	return merged
}

func main() {
	configuration := thermofleet.NewConfiguration()
	configuration.Servers = thermofleet.ServerConfigurations{{URL: os.Args[1]}}
	client := thermofleet.NewAPIClient(configuration)
	models := map[string]any{
		"linear":       thermofleet.NewLinearParameters(),
		"rc":           thermofleet.NewRcParameters(),
		"tank":         thermofleet.NewTankParameters(),
		"house":        thermofleet.NewHouseParameters(),
		"layered_tank": thermofleet.NewLayeredTankParameters(),
	}
	var classes []map[string]any
	json.Unmarshal(must(os.ReadFile(os.Args[2])), &classes)
	var seen [][]any
	for _, fields := range classes {
		for name, value := range fields {
			if own, isModel := value.(map[string]any); isModel {
				fields[name] = over(models[name], own)
			}
		}
		var class thermofleet.ApplianceClass
		json.Unmarshal(must(json.Marshal(over(thermofleet.NewApplianceClass(), fields))), &class)
		body := thermofleet.NewInitialStatesRequest([]thermofleet.ApplianceClass{class})
		body.SetSeed(1)
		call := client.StatesAPI.InitialStates(context.Background()).InitialStatesRequest(*body)
		states, _, err := call.Execute()
		states = must(states, err)
		seen = append(seen, []any{states.Classes[0].Devices.TemperatureC, len(states.Warnings)})
	}
	json.NewEncoder(os.Stdout).Encode(seen)
}
